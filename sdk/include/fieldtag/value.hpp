// Values and their quality in C++. The comments in abi/value.h apply.
#pragma once

#include <fieldtag/abi/value.h>

#include <array>
#include <charconv>
#include <cstdint>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <type_traits>
#include <variant>
#include <vector>

namespace fieldtag {

using Bytes = std::vector<std::uint8_t>;

/// The alternatives stand in the order of Type. A choice is its name.
using Value = std::variant<std::monostate, bool, std::int64_t, std::uint64_t, float, double, std::string>;

enum class Type : std::uint8_t { none, boolean, int64, uint64, float32, float64, text, choice, file };
enum class Quality : std::uint8_t { bad, uncertain, good };
enum class Access : std::uint8_t { read_only, write, service };

enum class Reason : std::uint8_t {
  none,
  not_read,
  no_response,
  corrupt_reply,
  port_down,
  refused,
  unexpected_reply,
  wrong_device,
  driver_failed,
  stale,
  removed,
  sensor_fault,
  sensor_absent,
  device_fault,
  out_of_range,
  not_measured,
  invalid_value,
  ambiguous,
  misconfigured,
  not_readable,
  write_unconfirmed,
  invalid_request,
};
static_assert(static_cast<int>(Reason::invalid_request) == FT_REASON_INVALID_REQUEST);

struct Status {
  Quality quality = Quality::good;
  Reason reason = Reason::none;
  std::optional<std::int64_t> code;
  std::string detail;

  static Status bad(Reason reason, std::string detail, std::optional<std::int64_t> code = {}) {
    return {Quality::bad, reason, code, std::move(detail)};
  }
  static Status uncertain(Reason reason, std::string detail, std::optional<std::int64_t> code = {}) {
    return {Quality::uncertain, reason, code, std::move(detail)};
  }
  [[nodiscard]] bool good() const { return quality == Quality::good; }
  bool operator==(const Status&) const = default;
};

struct Reading {
  Value value;
  Status status;
};

/// Ends a job with a reason. Any other exception ends it as Reason::driver_failed.
class Failure : public std::runtime_error {
 public:
  Failure(Reason reason, const std::string& detail, std::optional<std::int64_t> code = {})
      : std::runtime_error(detail), reason_(reason), code_(code) {}

  [[nodiscard]] Reason reason() const { return reason_; }
  [[nodiscard]] std::optional<std::int64_t> code() const { return code_; }
  [[nodiscard]] Status status() const { return Status::bad(reason_, what(), code_); }

 private:
  Reason reason_;
  std::optional<std::int64_t> code_;
};

inline Type type_of(const Value& value) { return static_cast<Type>(value.index()); }

/// Empty for text and for no value.
inline std::optional<double> as_number(const Value& value) {
  if (const auto* real = std::get_if<float>(&value)) return *real;
  if (const auto* real = std::get_if<double>(&value)) return *real;
  if (const auto* integer = std::get_if<std::int64_t>(&value)) return static_cast<double>(*integer);
  if (const auto* natural = std::get_if<std::uint64_t>(&value)) return static_cast<double>(*natural);
  if (const auto* flag = std::get_if<bool>(&value)) return *flag ? 1.0 : 0.0;
  return std::nullopt;
}

namespace detail {
template <typename T>
void append(std::string& text, const T& part) {
  if constexpr (std::is_same_v<T, bool>) {
    text += part ? "true" : "false";
  } else if constexpr (std::is_arithmetic_v<T> && !std::is_same_v<T, char>) {
    std::array<char, 32> digits{};
    text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), part).ptr);
  } else if constexpr (std::is_same_v<T, Value>) {
    std::visit([&text](const auto& held) { append(text, held); }, part);
  } else if constexpr (!std::is_same_v<T, std::monostate>) {
    text += part;
  }
}
}  // namespace detail

/// Joins text, numbers and Values. A float takes its shortest form, whatever the locale.
template <typename... Parts>
std::string cat(const Parts&... parts) {
  std::string text;
  (detail::append(text, parts), ...);
  return text;
}

/// Upper case, without a prefix, and at least `digits` long.
inline std::string hex(std::uint64_t number, std::size_t digits = 2) {
  std::string text;
  for (; number != 0 || text.size() < digits; number >>= 4U) {
    text.insert(text.begin(), "0123456789ABCDEF"[number & 15U]);
  }
  return text;
}

/// Such as "01 03 00 2A".
inline std::string hex_dump(const Bytes& bytes) {
  std::string text;
  for (const std::uint8_t byte : bytes) text += (text.empty() ? "" : " ") + hex(byte);
  return text;
}

}  // namespace fieldtag
