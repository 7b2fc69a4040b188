// The settings of table 11, and the keypad's lock and password.
#pragma once

#include <fieldtag/modbus/table.hpp>

namespace fieldtag::gamma8m {

inline constexpr std::string_view kLockOption = "lock_keypad";

class Settings {
 public:
  /// `measurements` is polled after each write, which may move levels, keys and outputs.
  Settings(Device& device, Handle measurements);

  [[nodiscard]] Handle group() const { return table_.group(); }

 private:
  void add_keypad_tags();
  void follow_units(const modbus::Block& block);
  Task<WriteResult> write(Link& link, modbus::Table::Entry entry, Value value);
  Task<WriteResult> write_locked(Link& link, modbus::Table::Entry entry, Value value);
  Task<WriteResult> write_lock(Link& link, bool locked);

  Device& device_;
  Handle measurements_;
  bool lock_around_writes_;
  modbus::Table table_;
};

}  // namespace fieldtag::gamma8m
