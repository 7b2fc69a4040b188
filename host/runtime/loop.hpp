// The one thread that runs every line. Tests put a fake in its place.
#pragma once

#include <chrono>
#include <functional>
#include <memory>

namespace fieldtag::host {

/// An instant on the clock that never steps, or a length of time. All scheduling uses it.
using Time = std::chrono::nanoseconds;
/// Only ever shown, never computed with.
using WallTime = std::chrono::system_clock::time_point;

inline constexpr Time kNever = Time::max();

class Timer {
 public:
  /// After this the handler is not called.
  virtual ~Timer() = default;
  /// Replaces the earlier setting; kNever stops the timer. The handler is never called from within set().
  virtual void set(Time at) = 0;
};

class Loop {
 public:
  virtual ~Loop() = default;

  /// These three may be called from any thread.
  [[nodiscard]] virtual Time now() const = 0;
  [[nodiscard]] virtual WallTime wall() const = 0;
  virtual void post(std::function<void()> work) = 0;

  virtual std::unique_ptr<Timer> make_timer(std::function<void()> handler) = 0;
};

}  // namespace fieldtag::host
