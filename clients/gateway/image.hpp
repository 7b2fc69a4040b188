// The registers as a master sees them.
#pragma once

#include <chrono>
#include <functional>
#include <mutex>
#include <unordered_map>

#include "gateway/encoding.hpp"

namespace fieldtag::gateway {

using Log = std::function<void(std::string_view)>;

/// The content of a `quality` register: the numbers of OPC DA, in which a register left at 0 is bad.
enum class Grade : std::uint16_t { bad = 0, uncertain = 64, good = 192 };

// A `reason` register holds the API's Reason, or one of these.
inline constexpr std::uint16_t kHostLost = 1000;
inline constexpr std::uint16_t kNoSuchTag = 1001;
inline constexpr std::uint16_t kOtherUnit = 1002;
inline constexpr std::uint16_t kDoesNotFit = 1003;

struct Sample {
  std::string tag;
  Grade grade = Grade::bad;
  std::uint16_t reason = kHostLost;
  Value value;
  std::optional<std::int64_t> choice;  ///< The number of the choice that `value` names.
  std::string unit;
};

/// Thread-safe. A read sees all of an update or none of it. At first nothing has a value.
class Image {
 public:
  Image(const RegisterMap& map, Log log);

  void update(const std::vector<Sample>& samples);
  /// Takes the value from these tags.
  void blank(const std::vector<std::string>& tags, std::uint16_t reason);
  /// After this time every tag reads as if the host were lost, in case the updating thread is stuck.
  void trust_until(std::chrono::steady_clock::time_point time);

  /// Throws Refusal for a range that cuts a value or holds none. Registers of no row read as all ones.
  [[nodiscard]] Words read_registers(std::size_t address, std::size_t count) const;
  /// A word of 0 or 1 each. Throws Refusal unless both ends are `bool` rows and all such rows have a value.
  [[nodiscard]] Words read_bits(std::size_t address, std::size_t count) const;

  /// Whether the row's registers are counted in `unit`.
  [[nodiscard]] bool is_in_unit(const MapRow& row, const std::string& unit) const;

 private:
  struct TagState {
    std::vector<const MapRow*> rows;
    std::optional<std::string> first_unit;
    std::uint16_t logged_fault = 0;
  };

  void show(TagState& tag, const Sample& sample, std::vector<std::string>& complaints);
  /// 0, kOtherUnit or kDoesNotFit.
  std::uint16_t show_value(const MapRow& row, const TagState& tag, const Sample& sample);
  void put(const MapRow& row, const Words& words);
  [[nodiscard]] const Words& trusted() const;

  const RegisterMap& map_;
  Log log_;
  mutable std::mutex mutex_;
  std::unordered_map<std::string, TagState> tags_;
  Words registers_ = Words(kRegisterCount, 0xFFFF);
  Words without_host_;
  std::chrono::steady_clock::time_point trusted_until_ = std::chrono::steady_clock::time_point::max();
};

}  // namespace fieldtag::gateway
