#pragma once

#include "gateway/image.hpp"
#include "gateway/write_gate.hpp"

namespace fieldtag::gateway {

/// Keeps a master that repeats a wrong request from filling the log. Thread-safe.
class Throttle {
 public:
  static constexpr std::size_t kLinesAMinute = 60;

  explicit Throttle(Log log) : log_(std::move(log)) {}

  void log(std::string_view line, Clock::time_point now) {
    std::unique_lock lock(mutex_);
    if (now >= minute_end_) {
      minute_end_ = now + std::chrono::minutes(1);
      lines_ = 0;
    }
    const std::size_t number = ++lines_;
    lock.unlock();
    if (number <= kLinesAMinute) log_(line);
    if (number == kLinesAMinute + 1) log_("more lines about requests are left out for this minute");
  }

 private:
  Log log_;
  std::mutex mutex_;
  Clock::time_point minute_end_;
  std::size_t lines_ = 0;
};

}  // namespace fieldtag::gateway
