// Reads the converter, judges its values, and knows where on the line it is.
#pragma once

#include <fieldtag/modbus/table.hpp>

#include "rows.hpp"

namespace fieldtag::cr9007 {

class Converter {
 public:
  explicit Converter(Device& device);

  [[nodiscard]] Device& device() const { return device_; }

  /// Reads the first `count` registers in one request, and publishes them.
  Task<Block> read(Link& link, std::uint16_t count = kRegisterCount);
  /// Throws unless a CR 9007 answers, here or where expect_at() said.
  Task<> find(Link& link);

  /// The unit goes to the address and baud rate in these registers when its jumper comes out.
  /// Returns what the user should know of that.
  std::string expect_at(const Block& registers);
  /// Empty if the unit is at the setup address and would be there without the jumper too.
  [[nodiscard]] std::optional<bool> jumper_is_in(const Block& registers) const;

  /// The registers hold results of the old setup until the next scan is complete.
  void await_new_scan(const Link& link);
  /// The row was written but not read back.
  void doubt(const Link& link, const Row& row);
  void set_calibrating(bool calibrating);

 private:
  Task<> keep_alive(Link& link);
  [[nodiscard]] Status judge(const modbus::Table::Entry& entry, const Block& block) const;

  Device& device_;
  modbus::Table measurements_;
  modbus::Table settings_;
  std::optional<std::array<std::uint8_t, 3>> setup_;
  std::chrono::nanoseconds read_at_{0};
  std::chrono::nanoseconds scanned_at_{0};
  bool calibrating_;
  /// The place to try when the unit is silent, and whether the host is trying the saved one now.
  std::optional<LineSettings> other_line_;
  bool on_saved_line_ = false;
};

}  // namespace fieldtag::cr9007
