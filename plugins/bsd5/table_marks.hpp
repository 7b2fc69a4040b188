// Which of the unit's tables are half written. The marks are notes, so they outlast a restart of the host.
#pragma once

#include "protocol.hpp"

namespace fieldtag::bsd5 {

constexpr std::string_view kStrapping = "strapping";
inline std::string correction_name(unsigned slot) { return cat("correction", slot + 1); }

class TableMarks {
 public:
  /// Called once a mark is set or cleared.
  std::function<void()> on_change;

  explicit TableMarks(Device& device) : device_(device) {}

  [[nodiscard]] bool has(std::string_view table) const {
    try {
      return !device_.note(note_name(table)).empty();
    } catch (const Failure&) {
      return false;  // A host without storage cannot have begun a write: set() throws there.
    }
  }

  void set(std::string_view table, bool half_written) const {
    device_.set_note(note_name(table), half_written ? "1" : "");
    on_change();
  }

  /// Good, or the status of a value that rests on the table.
  [[nodiscard]] Status status(std::string_view table, Quality quality = Quality::bad) const {
    if (!has(table)) return {};
    return {quality, Reason::misconfigured, std::nullopt,
            cat("the ", table, " table is half written; if ", table, ".write is not running, run it again")};
  }

 private:
  static std::string note_name(std::string_view table) { return cat(table, ".half_written"); }

  Device& device_;
};

}  // namespace fieldtag::bsd5
