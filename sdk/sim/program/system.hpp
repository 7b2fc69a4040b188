// Thin owners of what the operating system provides.
#pragma once

#include <poll.h>

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// Throws std::system_error from errno.
[[noreturn]] void throw_errno(const std::string& what);

/// Monotonic time since the first call.
Time uptime();

class Descriptor {
 public:
  explicit Descriptor(int fd = -1) : fd_(fd) {}
  Descriptor(Descriptor&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Descriptor& operator=(Descriptor other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Descriptor();

  [[nodiscard]] int get() const { return fd_; }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_;
};

/// One turn of the event loop: everyone says what they wait for, and then asks what came.
class Poller {
 public:
  void reset();
  void watch(int fd);
  void wake_at(std::optional<Time> time);
  void wait();
  [[nodiscard]] bool ready(int fd) const;

 private:
  std::vector<pollfd> watched_;
  std::optional<Time> deadline_;
};

}  // namespace fieldtag::sim
