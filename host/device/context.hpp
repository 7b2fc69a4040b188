// What the parts of one device share.
#pragma once

#include "host/device/plan.hpp"
#include "host/line/scheduler.hpp"
#include "host/state/device_storage.hpp"
#include "host/tags/store.hpp"

namespace fieldtag::host {

/// What all lines share.
struct Services {
  Loop& loop;
  TagStore& store;
  DeviceStorage& storage;
};

/// The numbers are those of fieldtag.v1.DeviceState.
enum class DeviceState : std::uint8_t { starting = 1, online, offline, wrong_device, driver_failed };

struct DeviceContext {
  Services services;
  Scheduler& scheduler;
  DevicePlan plan;
  std::shared_ptr<Station> station;

  DeviceState state = DeviceState::starting;
  /// Why it is not online.
  Status trouble;
  /// Every group has been read since the session began.
  bool settled = false;

  /// Null until it is ready, and again once it is lost.
  Session* session = nullptr;
  /// By the session's handles.
  std::vector<TagId> tags;
  std::vector<CommandInfo> commands;

  [[nodiscard]] const std::string& name() const { return plan.config.name; }

  JobPtr submit(JobRequest request, Lane lane, Time deadline, decltype(Job::done) done,
                bool may_change = false) {
    return scheduler.submit({.station = station,
                             .session = session,
                             .request = std::move(request),
                             .may_change = may_change,
                             .lane = lane,
                             .deadline = deadline,
                             .done = std::move(done)});
  }
  void cancel(JobPtr& job) {
    if (job) scheduler.cancel(*std::exchange(job, nullptr));
  }
};

}  // namespace fieldtag::host
