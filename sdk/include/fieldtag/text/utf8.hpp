// Helpers for UTF-8 text. Each takes any bytes, and none depends on the locale.
#pragma once

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <vector>

namespace fieldtag::text {
namespace detail {

struct Character {
  char32_t code = 0;
  std::size_t size = 0;  // 0: not UTF-8
};

inline Character first_character(std::string_view text) {
  if (text.empty()) return {};
  const char32_t lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return {lead, 1};
  const std::size_t size = lead < 0xE0 ? 2 : lead < 0xF0 ? 3 : 4;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < size) return {};
  char32_t code = lead & (0x7FU >> size);
  for (std::size_t i = 1; i < size; ++i) {
    const char32_t next = static_cast<unsigned char>(text[i]);
    if ((next & 0xC0U) != 0x80) return {};
    code = code << 6U | (next & 0x3FU);
  }
  const bool overlong = (size == 3 && code < 0x800) || (size == 4 && code < 0x10000);
  if (overlong || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF)) return {};
  return {code, size};
}

inline bool is_bidi_control(char32_t c) {
  return c == 0x61C || c == 0x200E || c == 0x200F || (c >= 0x202A && c <= 0x202E) ||
         (c >= 0x2066 && c <= 0x2069);
}

inline bool is_space(char32_t c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == 0xA0 || (c >= 0x2000 && c <= 0x200F) || c == 0x202F ||
         c == 0x205F || c == 0x2060 || c == 0x3000 || c == 0xFEFF;
}

inline std::string hex_digits(char32_t value, std::size_t count) {
  std::string digits(count, '0');
  for (; count > 0; value >>= 4U) digits[--count] = "0123456789ABCDEF"[value & 0xFU];
  return digits;
}

inline std::u32string code_points(std::string_view text) {
  std::u32string codes;
  while (!text.empty()) {
    const Character c = first_character(text);
    codes += c.size == 0 ? U'\uFFFD' : c.code;
    text.remove_prefix(std::max<std::size_t>(c.size, 1));
  }
  return codes;
}

// Swapping two neighbours counts as one edit.
inline std::size_t edit_distance(const std::u32string& a, const std::u32string& b) {
  std::vector<std::size_t> older(b.size() + 1), previous(b.size() + 1), row(b.size() + 1);
  for (std::size_t j = 0; j <= b.size(); ++j) row[j] = j;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], older[j - 2] + 1);
    }
  }
  return row.back();
}

}  // namespace detail

// False for overlong forms, surrogates and code points past U+10FFFF too, as in protobuf and JSON.
inline bool is_utf8(std::string_view text) {
  while (const std::size_t size = detail::first_character(text).size) text.remove_prefix(size);
  return text.empty();
}

// One line of valid UTF-8 that cannot steer a terminal or forge a log line. Invalid bytes and ASCII controls
// become \t, \n, \r or \xNN; C1 controls, bidi controls and Unicode line separators become \uNNNN.
// Backslashes stay, so a second pass changes nothing.
inline std::string printable(std::string_view text) {
  std::string shown;
  while (!text.empty()) {
    const auto [code, size] = detail::first_character(text);
    if (code == '\t' || code == '\n' || code == '\r') {
      shown += code == '\t' ? "\\t" : code == '\n' ? "\\n" : "\\r";
    } else if (code < 0x20 || code == 0x7F) {
      shown.append("\\x").append(detail::hex_digits(static_cast<unsigned char>(text[0]), 2));
    } else if ((code >= 0x80 && code <= 0x9F) || code == 0x2028 || code == 0x2029 ||
               detail::is_bidi_control(code)) {
      shown.append("\\u").append(detail::hex_digits(code, 4));
    } else {
      shown += text.substr(0, size);
    }
    text.remove_prefix(std::max<std::size_t>(size, 1));
  }
  return shown;
}

// A user's text for a message: printable, in double quotes, cut after 60 characters.
inline std::string excerpt(std::string_view text) {
  std::size_t end = 0;
  for (int count = 0; count < 60 && end < text.size(); ++count) {
    end += std::max<std::size_t>(detail::first_character(text.substr(end)).size, 1);
  }
  return '"' + printable(text.substr(0, end)) + (end < text.size() ? "...\"" : "\"");
}

// Drops white space at both ends, no-break and zero-width spaces included. The result views `text`.
inline std::string_view trim(std::string_view text) {
  for (auto c = detail::first_character(text); detail::is_space(c.code); c = detail::first_character(text)) {
    text.remove_prefix(c.size);
  }
  for (std::size_t size = 1; size <= 3 && size <= text.size(); ++size) {
    const auto c = detail::first_character(text.substr(text.size() - size));
    if (c.size == size && detail::is_space(c.code)) {
      text.remove_suffix(size);
      size = 0;
    }
  }
  return text;
}

// Lowers ASCII and Cyrillic (U+0400 to U+042F) capitals, for comparing names. Other bytes stay.
inline std::string fold_case(std::string_view text) {
  std::string folded(text);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char32_t code = detail::first_character(text.substr(i)).code;
    if (code >= 'A' && code <= 'Z') {
      folded[i] = static_cast<char>(code + 0x20);
    } else if (code >= 0x400 && code <= 0x42F) {
      const char32_t lower = code + (code < 0x410 ? 0x50 : 0x20);
      folded[i] = static_cast<char>(0xC0U | lower >> 6U);
      folded[i + 1] = static_cast<char>(0x80U | (lower & 0x3FU));
    }
  }
  return folded;
}

// For "did you mean": the candidate closest to `word`, ignoring case; the first of equals. Empty when none is
// within one edit for every three characters (three at most). `candidates` is any range of strings.
template <typename Range = std::initializer_list<std::string_view>>
std::string nearest(std::string_view word, const Range& candidates) {
  const std::u32string typed = detail::code_points(fold_case(word));
  std::string best;
  std::size_t best_distance = 4;
  for (const auto& candidate : candidates) {
    const std::u32string known = detail::code_points(fold_case(candidate));
    const std::size_t longer = std::max(typed.size(), known.size());
    if (longer - std::min(typed.size(), known.size()) >= best_distance) continue;
    const std::size_t distance = detail::edit_distance(typed, known);
    if (distance < best_distance && distance <= longer / 3) {
      best = candidate;
      best_distance = distance;
    }
  }
  return best;
}

}  // namespace fieldtag::text
