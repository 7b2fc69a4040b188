// The archive.* tags. The newest record is the only documented measurement, and it stays in the registers
// however old it gets, so its quality depends on the settings and on whether it advances.
#pragma once

#include <fieldtag/device.hpp>
#include <fieldtag/modbus/row.hpp>

#include "record.hpp"

namespace fieldtag::trim {

class LastRecord {
 public:
  LastRecord(Device& device, Handle group);

  /// Takes from any block of settings those that bear on the record.
  void note_settings(const modbus::Block& block);
  /// Call after note_settings() has seen all of them. A refusal turns only these tags bad.
  Task<> poll(Link& link);
  [[nodiscard]] std::vector<Field> report() const;

 private:
  /// What the recorded number stands for.
  struct Meaning {
    std::uint64_t signal = 0;
    bool scaled = false;
    bool rooted = false;
    /// Counts the changes seen in the settings that move the number and keep its unit.
    unsigned adjustments = 0;
    bool operator==(const Meaning&) const = default;
  };

  [[nodiscard]] Status hindrance() const;
  void judge_age(const Record& record, std::chrono::nanoseconds now);
  void publish(const Record& record);
  void degrade(const Status& status) const;

  Device& device_;
  TagInfo value_info_;
  Handle value_ = 0;
  Handle time_ = 0;
  std::array<Handle, 4> relays_{};
  std::array<Handle, 4> setpoints_{};

  bool fitted_ = true;
  bool measuring_ = true;
  std::chrono::seconds period_{1};
  Meaning meaning_;
  /// Those settings as last read, by name.
  std::map<std::string_view, std::uint64_t> adjusters_;

  // These outlive an outage: a record that is the same after it is older, not newer.
  std::optional<Record> record_;
  Meaning record_meaning_;
  std::chrono::nanoseconds first_seen_{0};
  /// The record was made no later than this.
  std::chrono::nanoseconds made_by_{0};
  /// Holds until the next record.
  Status doubt_;
  Status value_status_;
};

}  // namespace fieldtag::trim
