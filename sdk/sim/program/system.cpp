#include "program/system.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace fieldtag::sim {

void throw_errno(const std::string& what) { throw std::system_error(errno, std::generic_category(), what); }

Time uptime() {
  static const auto start = std::chrono::steady_clock::now();
  return std::chrono::steady_clock::now() - start;
}

Descriptor::~Descriptor() {
  if (fd_ >= 0) ::close(fd_);
}

void Poller::reset() {
  watched_.clear();
  deadline_.reset();
}

void Poller::watch(int fd) {
  if (fd >= 0) watched_.push_back({fd, POLLIN, 0});
}

void Poller::wake_at(std::optional<Time> time) {
  if (time) deadline_ = std::min(deadline_.value_or(*time), *time);
}

void Poller::wait() {
  timespec timeout{};
  if (deadline_) {
    const auto left = std::max(*deadline_ - uptime(), Time::zero()).count();
    timeout = {static_cast<time_t>(left / 1'000'000'000), static_cast<long>(left % 1'000'000'000)};
  }
  if (::ppoll(watched_.data(), watched_.size(), deadline_ ? &timeout : nullptr, nullptr) < 0 &&
      errno != EINTR) {
    throw_errno("cannot wait for input");
  }
  std::erase_if(watched_, [](const pollfd& entry) { return entry.revents == 0; });
}

bool Poller::ready(int fd) const {
  return std::any_of(watched_.begin(), watched_.end(), [&](const pollfd& entry) { return entry.fd == fd; });
}

}  // namespace fieldtag::sim
