// A job as the scheduler runs it.
#pragma once

#include "host/drivers/driver.hpp"
#include "host/line/station.hpp"

namespace fieldtag::host {

/// The queues of a line, in the order in which they go when all else is equal. See LaneShares.
enum class Lane : std::uint8_t {
  keep_alive,
  write,
  probe,
  fresh,
  measurement,
  first_settings,
  command,
  scan,
  settings
};

struct Job {
  std::shared_ptr<Station> station;
  /// Null for a probe: one read that any Modbus unit of a discoverable family answers.
  Session* session = nullptr;
  JobRequest request;
  bool may_change = false;
  Lane lane = Lane::measurement;
  /// Within a lane the earliest goes first.
  Time deadline{};
  /// Asked just before each exchange, until one has changed the instrument. True ends the job.
  std::function<bool()> withdrawn;
  /// Called once, from the scheduler's own round; not for a cancelled job.
  std::function<void(const Job&, const JobResult&)> done;

  // The rest is the scheduler's.
  enum class State : std::uint8_t { with_driver, ready, on_wire, paused, ended, gone };
  JobId id = 0;
  State state = State::with_driver;
  Action next;
  Time resume_at{};
  unsigned steps = 0;
  unsigned exchanges = 0;
  /// When its first exchange began.
  Time began{};
  /// Changing exchanges that went out and were not refused.
  unsigned changes = 0;
  /// The last changing exchange has had no answer.
  bool change_unanswered = false;
  bool was_withdrawn = false;
  /// Some exchange got an intact reply.
  bool answered = false;
  ReplyKind last_reply = ReplyKind::none;
  std::optional<WallTime> replied_at;
};

using JobPtr = std::shared_ptr<Job>;

}  // namespace fieldtag::host
