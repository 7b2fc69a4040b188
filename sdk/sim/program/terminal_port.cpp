// A pseudo-terminal in the place of a serial adapter.
#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdlib>
#include <stdexcept>

#include "program/paced_line.hpp"
#include "program/port.hpp"

namespace fieldtag::sim {
namespace {

/// Empty if `path` is not a symlink.
std::string link_target(const std::string& path) {
  std::array<char, 4096> target{};
  const ssize_t size = ::readlink(path.c_str(), target.data(), target.size());
  return {target.data(), size > 0 ? static_cast<std::size_t>(size) : 0};
}

class TerminalPort final : public Port, private MasterEnd {
 public:
  TerminalPort(Bus& bus, std::string link, std::uint32_t baud)
      : line_(bus), link_(std::move(link)), baud_(baud) {
    plug();
  }
  ~TerminalPort() override { unplug(); }

  [[nodiscard]] PortKind kind() const override { return PortKind::terminal; }
  [[nodiscard]] std::string name() const override { return link_.empty() ? device_ : link_; }
  [[nodiscard]] bool plugged() const override { return static_cast<bool>(terminal_); }

  void watch(Poller& poller) override {
    // A terminal that nobody has open is always "ready". The line's heartbeat then finds the next master.
    if (master_present_ || placeholder_) poller.watch(terminal_.get());
    line_.watch(poller);
  }

  void serve(const Poller& /*poller*/) override { line_.serve(*this); }

  void plug() override {
    Descriptor terminal(::posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    std::array<char, 64> device{};
    // All other flags are off: raw, and without echo.
    termios2 settings{.c_cflag = BOTHER | CS8 | CREAD | CLOCAL, .c_ispeed = baud_, .c_ospeed = baud_};
    settings.c_cc[VMIN] = 1;
    if (!terminal || ::unlockpt(terminal.get()) != 0 ||
        ::ptsname_r(terminal.get(), device.data(), device.size()) != 0 ||
        ::ioctl(terminal.get(), TCSETS2, &settings) != 0) {
      throw_errno("cannot make a pseudo-terminal");
    }
    device_ = device.data();
    if (!link_.empty()) make_link();
    terminal_ = std::move(terminal);
    await_master();
  }

  void unplug() override {
    if (terminal_ && link_target(link_) == device_) ::unlink(link_.c_str());
    placeholder_ = Descriptor();
    terminal_ = Descriptor();
    master_present_ = false;
  }

 private:
  void make_link() const {
    // What a killed simulator left behind may be replaced; nothing else.
    if (link_target(link_).starts_with("/dev/pts/")) ::unlink(link_.c_str());
    if (::symlink(device_.c_str(), link_.c_str()) != 0) throw_errno("cannot make the link " + link_);
  }

  /// Holds the masters' side open until one of them sends, so that we can sleep on ours.
  void await_master() {
    master_present_ = false;
    placeholder_ = Descriptor(::open(device_.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    // A real port keeps no unread bytes for the next program.
    if (placeholder_) ::ioctl(placeholder_.get(), TCFLSH, TCIFLUSH);
  }

  std::size_t read(std::span<std::uint8_t> buffer) override {
    if (!terminal_) return 0;
    const ssize_t size = ::read(terminal_.get(), buffer.data(), buffer.size());
    if (size > 0) {
      master_present_ = true;
      placeholder_ = Descriptor();
      return static_cast<std::size_t>(size);
    }
    if (size == 0 || errno != EAGAIN) await_master();
    return 0;
  }

  void write(const Bytes& bytes) override {
    if (!master_present_) return;
    // A master that does not read loses bytes, as it would on a real port.
    [[maybe_unused]] const ssize_t written = ::write(terminal_.get(), bytes.data(), bytes.size());
  }

  Speed speed() override {
    termios2 settings{};
    if (::ioctl(terminal_.get(), TCGETS2, &settings) != 0 || settings.c_ospeed == 0) return {baud_};
    // The kernel makes every pseudo-terminal 8 bits without parity; only the stop bits can be seen.
    return {settings.c_ospeed, (settings.c_cflag & CSTOPB) != 0 ? 11U : 10U};
  }

  PacedLine line_;
  std::string link_;
  std::uint32_t baud_;
  std::string device_;
  Descriptor terminal_;
  Descriptor placeholder_;
  bool master_present_ = false;
};

}  // namespace

std::unique_ptr<Port> open_terminal(Bus& bus, const std::string& link, std::uint32_t baud) {
  return std::make_unique<TerminalPort>(bus, link, baud);
}

}  // namespace fieldtag::sim
