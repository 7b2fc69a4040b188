// Numbers as people type them, whatever the locale of the file or of this process.
//
//   42  +42  0x2A  -0.5  0,5  .5  1e-3  1,5E+03  1 234,5  1'234.5  1,234.5  1.234.567
//
// A minus may be U+2212 or an en dash, and a space between thousands a no-break or thin one. Groups have
// three digits. A leading zero does not mean octal. NaN, infinity, units and percent signs are refused.
#pragma once

#include <charconv>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <string>
#include <string_view>
#include <system_error>

#include "fieldtag/text/error.hpp"
#include "fieldtag/text/number_syntax.hpp"
#include "fieldtag/text/utf8.hpp"

namespace fieldtag::text {

// Whether `text` is spelled as a number, under either decimal mark.
inline bool is_number(std::string_view text) { return detail::read_numeral(text).has_value(); }

// Reads the numbers of one file, or of one column. First observe() every numeric cell, then read them; the
// tables of table.hpp hand out a reader that has done the first step.
//
// Most numbers show their decimal mark: 0.001, 12,5, 1234,567, 1.234,5. Only one to three digits, a mark and
// three more digits can mean two things. 1,250 is
//
//   1.25   when another number has a decimal comma;
//   1250   when another number has commas between thousands (1,234.5), or the file is comma-separated and
//          another number has a decimal point;
//   an Error otherwise, even beside 0.5: it may be a slip of the hand, and is 1000 times off if so.
//
// 1.250 mirrors this, except that it is 1.25 in a comma-separated file with no decimal comma.
class NumberReader {
 public:
  // `delimiter` is that of the table, if the numbers come from one.
  explicit NumberReader(std::string_view file_name, char delimiter = 0)
      : file_name_(file_name), comma_separated_(delimiter == ',') {}

  // Notes what `text` shows of the decimal mark; skips what is not a number. Throws Error on mixed marks.
  void observe(std::string_view text, std::size_t line) {
    const auto number = detail::read_numeral(text);
    if (!number || number->decimal_mark == 0 || number->either_way || is_ordinal(*number)) return;
    refuse_mixed_marks(*number, text, line);
    grouped_ = grouped_ || number->grouped;
    if (mark_ != 0) return;
    mark_ = number->decimal_mark;
    witness_ = excerpt(text) + " on line " + std::to_string(line);
  }

  // A finite value, or Error. `what` names the value in messages ("scale").
  double real(std::string_view text, std::size_t line, std::string_view what = {}) const {
    const detail::Numeral number = settle(text, line, what);
    const std::string plain = "0" + number.whole + "." + number.fraction + "0" + number.exponent;
    double value = 0;
    const auto format = number.hex ? std::chars_format::hex : std::chars_format::general;
    if (std::from_chars(plain.data(), plain.data() + plain.size(), value, format).ec != std::errc{}) {
      throw fault(text, line, what, "is too large or too close to zero");
    }
    return number.negative && value != 0 ? -value : value;
  }

  // An exact value that fits T, or Error. 12.0 is 12. An exponent is refused, because a spreadsheet that
  // writes 1.23457E+11 has dropped digits.
  template <std::integral T = std::int64_t>
  T integer(std::string_view text, std::size_t line, std::string_view what = {}) const {
    const detail::Numeral number = settle(text, line, what);
    if (!number.exponent.empty()) throw fault(text, line, what, "has an exponent; write all its digits");
    if (number.fraction.find_first_not_of('0') != std::string::npos) {
      throw fault(text, line, what, "is not a whole number");
    }
    using Limits = std::numeric_limits<T>;
    const std::uint64_t largest =
        number.negative ? 0 - static_cast<std::uint64_t>(Limits::min()) : std::uint64_t{Limits::max()};
    const std::string digits = "0" + number.whole;
    std::uint64_t size = 0;
    const auto result =
        std::from_chars(digits.data(), digits.data() + digits.size(), size, number.hex ? 16 : 10);
    if (result.ec != std::errc{} || size > largest) {
      throw fault(text, line, what,
                  "is outside " + std::to_string(Limits::min()) + " to " + std::to_string(Limits::max()));
    }
    return static_cast<T>(number.negative ? 0 - size : size);
  }

 private:
  // Word numbers rows "1.", "2." in any locale.
  static bool is_ordinal(const detail::Numeral& number) { return number.fraction.empty() && !number.grouped; }

  Error fault(std::string_view text, std::size_t line, std::string_view what,
              const std::string& cause) const {
    return {file_name_, line, std::string(what) + (what.empty() ? "" : " ") + excerpt(text) + " " + cause};
  }

  void refuse_mixed_marks(const detail::Numeral& number, std::string_view text, std::size_t line) const {
    if (mark_ == 0 || number.decimal_mark == 0 || number.decimal_mark == mark_ || is_ordinal(number)) return;
    throw fault(text, line, {},
                "and " + witness_ + " differ in decimal mark; use points or commas throughout");
  }

  detail::Numeral settle(std::string_view text, std::size_t line, std::string_view what) const {
    auto read = detail::read_numeral(text);
    if (trim(text).empty()) {
      throw Error(file_name_, line,
                  std::string(what.empty() ? "a value" : what) + " is empty; a number is needed");
    }
    if (!read) throw fault(text, line, what, "is not a number");
    detail::Numeral number = *read;
    if (!number.either_way) {
      refuse_mixed_marks(number, text, line);
      return number;
    }
    const char file_mark = mark_ == 0 && comma_separated_ ? '.' : mark_;
    if (number.decimal_mark == file_mark) return number;
    if (grouped_ || (comma_separated_ && mark_ == '.')) {
      number.whole += number.fraction;
      number.fraction.clear();
      return number;
    }
    const std::string sign = number.negative ? "-" : "";
    throw fault(text, line, what,
                "is ambiguous; write " + sign + number.whole + number.fraction + " for thousands, or " +
                    sign + number.whole + (mark_ == 0 ? number.decimal_mark : mark_) + number.fraction +
                    "0 for a fraction");
  }

  std::string file_name_;
  bool comma_separated_;
  char mark_ = 0;
  bool grouped_ = false;
  std::string witness_;  // the number that settled mark_
};

}  // namespace fieldtag::text
