// Times and line formats as the configuration and the logs spell them.
#pragma once

#include <cmath>
#include <ctime>
#include <fieldtag/description.hpp>

#include "host/runtime/loop.hpp"

namespace fieldtag::host {

/// Such as "200ms" or "1.5s".
inline std::string duration_text(Time time) {
  const double milliseconds = std::round(static_cast<double>(time.count()) / 1e5) / 10;
  return milliseconds < 1000 ? cat(milliseconds, "ms") : cat(std::round(milliseconds / 10) / 100, "s");
}

/// Such as "8N2".
inline std::string format_text(const LineSettings& line) {
  return cat(int{line.data_bits}, line.parity, int{line.stop_bits});
}

/// In UTC, by a strftime pattern.
inline std::string time_text(WallTime time, const char* pattern) {
  const std::time_t seconds = std::chrono::system_clock::to_time_t(time);
  std::tm parts{};
  std::array<char, 40> text{};
  return {text.data(), std::strftime(text.data(), text.size(), pattern, gmtime_r(&seconds, &parts))};
}

/// RFC 3339, with milliseconds.
inline std::string time_text(WallTime time) {
  const auto milliseconds = std::chrono::duration_cast<Milliseconds>(time.time_since_epoch()).count() % 1000;
  return cat(time_text(time, "%Y-%m-%dT%H:%M:%S."), cat(1000 + milliseconds).substr(1), "Z");
}

}  // namespace fieldtag::host
