#pragma once

#include <sys/ioctl.h>
#include <unistd.h>

#include <cstdio>
#include <fieldtag/text/utf8.hpp>

#include "cli/display.hpp"

namespace fieldtag::cli {

/// One line of at most `width` columns: "[#####     ]  50%  writing".
inline std::string show_progress(const v1::Progress& progress, std::size_t width) {
  constexpr std::size_t kCells = 25;
  std::string line = cat(progress.done());
  if (progress.total() > 0) {
    const double share = static_cast<double>(progress.done()) / static_cast<double>(progress.total());
    const auto percent = static_cast<std::size_t>(std::min(share, 1.0) * 100);
    const std::size_t full = percent * kCells / 100;
    line = cat('[', std::string(full, '#'), std::string(kCells - full, ' '), "] ", percent, '%');
  }
  line += "  " + text::printable(progress.stage().substr(0, 400));
  while (display_width(line) > width || !text::is_utf8(line)) line.pop_back();
  return line;
}

/// Draws on standard error, if that is a terminal.
class ProgressBar {
 public:
  ProgressBar() = default;
  ProgressBar(const ProgressBar&) = delete;
  ProgressBar& operator=(const ProgressBar&) = delete;
  ~ProgressBar() { clear(); }

  void show(const v1::Progress& progress) {
    winsize size{};
    if (ioctl(STDERR_FILENO, TIOCGWINSZ, &size) != 0) return;
    std::fputs(cat('\r', show_progress(progress, size.ws_col > 1 ? size.ws_col - 1 : 79), "\033[K").c_str(),
               stderr);
    shown_ = true;
  }

  /// Call before printing anything else.
  void clear() {
    if (std::exchange(shown_, false)) std::fputs("\r\033[K", stderr);
  }

 private:
  bool shown_ = false;
};

}  // namespace fieldtag::cli
