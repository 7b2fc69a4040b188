// A driver as the lines see it, wherever its code runs.
#pragma once

#include <fieldtag/hosting/events.hpp>
#include <memory>

#include "host/runtime/loop.hpp"

namespace fieldtag::host {

using hosting::JobId;

/// Called on the loop's thread, from within the call that causes it or later. None of these destroys the
/// session.
class SessionListener {
 public:
  virtual ~SessionListener() = default;

  /// Takes the plugin's events, unchecked. One may throw, which must fail the job that it belongs to.
  virtual hosting::Events& events() = 0;
  /// The device has been created.
  virtual void session_ready() = 0;
  /// It could not be created, or its process is gone. Nothing follows this.
  virtual void session_lost(const std::string& cause) = 0;
  /// The events up to the next acted() belong to this job, which may have been cancelled meanwhile.
  virtual void entered(JobId job) = 0;
  /// The answer to a start() or step(), unchecked.
  virtual void acted(JobId job, Action action) = 0;
};

/// One device inside a driver. Destroying it cancels its jobs, and the listener hears no more.
class Session {
 public:
  virtual ~Session() = default;
  virtual void start(JobId job, const JobRequest& request, Time now) = 0;
  virtual void step(JobId job, const Reply& reply) = 0;
  virtual void cancel(JobId job) = 0;
};

class Driver {
 public:
  virtual ~Driver() = default;

  [[nodiscard]] virtual const PluginInfo& info() const = 0;
  [[nodiscard]] virtual const std::string& path() const = 0;
  [[nodiscard]] virtual bool is_isolated() const { return false; }
  /// Of its worker process. Any thread.
  [[nodiscard]] virtual std::uint64_t restarts() const { return 0; }

  /// Creates the device and drops it again, to check its options and learn its tags. Blocks; any thread.
  /// Throws hosting::PluginError.
  virtual void try_device(const hosting::DeviceSetup& setup, hosting::Events& events) = 0;
  /// Frees whatever try_device keeps from one call to the next.
  virtual void end_trials() {}

  /// On the loop's thread. The session keeps the driver's code alive. May be null after session_lost().
  virtual std::unique_ptr<Session> open(const hosting::DeviceSetup& setup, SessionListener& listener) = 0;
};

}  // namespace fieldtag::host
