// The live side of the controller: sensors, current outputs, keys and alarms.
#pragma once

#include <fieldtag/modbus/table.hpp>

#include "alarms.hpp"

namespace fieldtag::gamma8m {

inline constexpr modbus::Location kSensorTypes = modbus::input(0x40);

class Process {
 public:
  explicit Process(Device& device);

  [[nodiscard]] Handle group() const { return table_.group(); }
  [[nodiscard]] const Alarms& alarms() const { return alarms_; }

  /// Offers the tags of the sensors that the type register names.
  void fit_sensors(const modbus::Block& block);
  Task<> poll(Link& link);

  /// Called when the controller reports a new alarm.
  std::function<void()> on_alarm = [] {};

 private:
  void add_commands();
  void describe_cost() const;
  void fit_sensor(unsigned index, unsigned code, const modbus::Block& block);
  void offer_tags(unsigned index, unsigned code, const Status& absent);
  void judge(const modbus::Table::Entry& entry, const modbus::Block& block, Reading& reading) const;
  Task<WriteResult> write_key(Link& link, modbus::Table::Entry entry, Value value);
  Task<> set_keys(Link& link, Call& call);
  Task<> acknowledge(Link& link, Call& call);

  Device& device_;
  modbus::Table table_;
  Alarms alarms_;
  std::array<Handle, 2> type_tags_{};
  std::optional<unsigned> fitted_types_;
  /// The last real sensor at each input. Kept in a note, so that a restart does not lose a failed one's tags.
  std::array<unsigned, 2> last_sensors_{};
};

}  // namespace fieldtag::gamma8m
