// The unit's own channels (table 6): the results of the mass algorithm, the current outputs and the keys.
#pragma once

#include "sensors.hpp"

namespace fieldtag::bsd5 {

/// The numbers of the channels, which are also their bits in the flags.
enum ResultChannel : unsigned {
  kLevel,
  kTemperature,
  kTotalVolume,
  kWaterLevel,
  kWaterVolume,
  kActualVolume,
  kStandardVolume,
  kActualDensity,
  kStandardDensity,
  kGrossMass,
  kNetMass,
  kMinimumLevel,
  kWaterTemperature,
  kFirstOutput,
  kFirstKey = kFirstOutput + 4,
  kResultChannels = kFirstKey + 2
};

class Results {
 public:
  using Readings = std::array<Reading, kResultChannels>;

  /// The settings as last read. They only choose the reason of a channel that is bad anyway.
  bool water_is_bound = true;
  bool water_is_excluded = true;

  Results(Device& device, const Sensors& sensors, const TableMarks& marks);

  /// Reads and publishes all channels.
  Task<Readings> read(Link& link);
  /// Turns the channels that rest on a half-written table at once, without waiting for a poll.
  void apply_marks();
  /// After a write: `channel` was worked out under a setting that no longer holds.
  void outdate(ResultChannel channel);
  void request_poll() const { device_.request_poll(group_); }

  static std::string_view name(unsigned channel);
  static std::string_view unit(unsigned channel);

 private:
  Task<> poll(Link& link);
  void publish(unsigned channel, const Reading& reading);
  void publish_status(unsigned channel, const Status& status);
  [[nodiscard]] Status flag_status(const Flags& flags, unsigned channel) const;
  [[nodiscard]] Status table_status(unsigned channel) const;

  Task<modbus::Words> read_keys(Link& link);
  Task<WriteResult> write_key(Link& link, unsigned key, bool closed);
  Task<> set_keys(Link& link, Call& call);

  Device& device_;
  const Sensors& sensors_;
  const TableMarks& marks_;
  Handle group_;
  std::array<Handle, kResultChannels> tags_{};
  std::array<Status, kResultChannels> statuses_;
};

}  // namespace fieldtag::bsd5
