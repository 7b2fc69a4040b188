// The spelling of one number, apart from its file. Use it through number.hpp.
#pragma once

#include <algorithm>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "fieldtag/text/utf8.hpp"

namespace fieldtag::text::detail {

inline constexpr std::string_view kDigits = "0123456789";

struct Numeral {
  bool negative = false;
  bool hex = false;
  std::string whole;  // digits only
  std::string fraction;
  std::string exponent;     // "e-3", or empty
  char decimal_mark = 0;    // written, or implied by the thousands mark
  bool grouped = false;     // by points or commas
  bool either_way = false;  // as in 1,234: the mark could be a thousands mark too
};

inline bool only_digits(std::string_view text) { return text.find_first_not_of(kDigits) == text.npos; }

inline char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

// Spells every kind of minus as '-', and every space or apostrophe as ' '.
inline std::string plain_spelling(std::string_view text) {
  std::string plain;
  for (const char32_t c : code_points(trim(text))) {
    if (c == 0x2212 || c == 0x2013 || c == 0x2011) {
      plain += '-';
    } else if (c == '\'' || c == 0x2019 || c == 0xA0 || c == 0x2007 || c == 0x2009 || c == 0x202F) {
      plain += ' ';
    } else {
      plain += c < 0x80 ? static_cast<char>(c) : '?';
    }
  }
  return fold_case(plain);
}

// Takes a sign off the front; true if it was a minus.
inline bool take_sign(std::string_view& text) {
  const bool minus = text.starts_with('-');
  if (minus || text.starts_with('+')) text.remove_prefix(1);
  return minus;
}

// The digits of "1 234 567", if every group is in its place.
inline std::optional<std::string> join_groups(std::string_view text, char separator) {
  const std::size_t first = text.find(separator);
  if (first == 0 || first > 3 || text[0] == '0' || (text.size() - first) % 4 != 0) return {};
  std::string digits(text.substr(0, first));
  for (std::size_t at = first; at < text.size(); at += 4) {
    if (text[at] != separator) return {};
    digits += text.substr(at + 1, 3);
  }
  if (!only_digits(digits)) return {};
  return digits;
}

inline bool read_mantissa(std::string_view text, Numeral& number) {
  const std::size_t mark = text.find_last_of(".,");
  if (mark != text.npos && text.find(text[mark]) == mark) {  // a decimal mark occurs once
    number.decimal_mark = text[mark];
    number.fraction = text.substr(mark + 1);
    text = text.substr(0, mark);
    if (number.fraction.empty() && number.decimal_mark == ',') return false;  // a stray separator
    if (!only_digits(number.fraction)) return false;
  }
  const std::size_t gap = text.find_first_not_of(kDigits);
  if (gap == text.npos) {
    number.whole = text;
    number.either_way = number.fraction.size() == 3 && !text.empty() && text.size() <= 3 && text[0] != '0' &&
                        number.exponent.empty();
    return !text.empty() || !number.fraction.empty();
  }
  const char separator = text[gap];
  number.grouped = separator == '.' || separator == ',';
  if (!number.grouped && separator != ' ') return false;
  if (number.grouped) number.decimal_mark = other_mark(separator);
  number.whole = join_groups(text, separator).value_or("");
  return !number.whole.empty();
}

inline std::optional<Numeral> read_numeral(std::string_view typed) {
  const std::string plain = plain_spelling(typed);
  std::string_view text = plain;
  Numeral number;
  number.negative = take_sign(text);
  if (text.size() > 2 && text.starts_with("0x")) {
    number.hex = true;
    number.whole = text.substr(2);
    if (number.whole.find_first_not_of("0123456789abcdef") != text.npos) return {};
    return number;
  }
  if (const std::size_t e = text.find('e'); e != text.npos) {
    number.exponent = text.substr(e);
    std::string_view power = text.substr(e + 1);
    take_sign(power);
    if (power.empty() || !only_digits(power)) return {};
    text = text.substr(0, e);
  }
  if (!read_mantissa(text, number)) return {};
  return number;
}

}  // namespace fieldtag::text::detail
