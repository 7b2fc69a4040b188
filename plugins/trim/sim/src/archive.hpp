// The measured value, the clock and the newest archive record (section 3.2).
#pragma once

#include "settings.hpp"

namespace fieldtag::sim::trim {

/// Data registers 0x10 to 0x15.
using Record = std::array<std::uint8_t, 12>;
constexpr std::size_t kRecordAddress = 0x10;

/// What the next record is made of.
struct Process {
  std::optional<float> fixed_value;
  std::optional<Time> frozen_at;
  bool sensor_broken = false;
  /// What the clock showed when the simulation began.
  std::chrono::sys_seconds clock_origin =
      std::chrono::sys_days(std::chrono::year(2025) / std::chrono::January / 1) + std::chrono::hours(8);
};

class Archive {
 public:
  /// Catches up with the records that fell due. Call it before anything that a record holds changes.
  void advance(const Process& process, const Settings& settings, Time now);
  /// Makes a record out of turn, if there is memory to hold it.
  void record(const Process& process, const Settings& settings, Time now);

  void restart_period(Time now) { period_start_ = now; }
  void set_stuck(bool stuck) { stuck_ = stuck; }
  [[nodiscard]] const Record& newest() const { return newest_; }
  [[nodiscard]] Time newest_time() const { return newest_time_; }

 private:
  Record newest_{};
  Time newest_time_{};
  Time period_start_{};
  bool stuck_ = false;
};

}  // namespace fieldtag::sim::trim
