// The words that may stand in the cells of a register map file, and what they mean.
#pragma once

#include <fieldtag/modbus/row.hpp>
#include <fieldtag/text/number.hpp>

namespace fieldtag::modbus::map_detail {

struct Cell {
  std::string_view file_name;
  std::size_t line = 0;
  std::string_view column;
  std::string_view text;

  [[noreturn]] void refuse(std::string_view why) const {
    throw text::Error(file_name, line, cat(column, " ", text::excerpt(text), " ", why));
  }

  /// In lower case, and without the characters in `ignored`.
  [[nodiscard]] std::string key(std::string_view ignored = " _-/") const {
    std::string folded = text::fold_case(text);
    std::erase_if(folded, [ignored](char c) { return ignored.find(c) != std::string_view::npos; });
    return folded;
  }
};

inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> spellings) {
  return std::find(spellings.begin(), spellings.end(), word) != spellings.end();
}

/// Empty unless `digits` is nothing but a small decimal number.
inline std::optional<unsigned> plain_number(std::string_view digits) {
  unsigned number = 0;
  const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), number);
  return error == std::errc{} && end == digits.data() + digits.size() ? std::optional(number) : std::nullopt;
}

inline std::string parse_name(const Cell& cell) {
  const std::string_view name = cell.text;
  const auto allowed = [](unsigned char c) {
    return c >= 0x80 || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
           c == '_' || c == '-' || c == '.';
  };
  if (name.size() > FT_MAX_NAME) cell.refuse(cat("is longer than ", FT_MAX_NAME, " bytes"));
  if (name.starts_with('.') || name.starts_with('-') || name.ends_with('.') || name.find("..") != name.npos ||
      !std::all_of(name.begin(), name.end(), allowed) || text::printable(name) != name ||
      name.find("\u00A0") != name.npos) {
    cell.refuse("cannot name a tag; use letters, digits, '_', '-' and inner dots, with no spaces");
  }
  return std::string(name);
}

inline Space parse_space(const Cell& cell) {
  std::string word = cell.key();
  if (word.ends_with('s')) word.pop_back();
  if (word == "coil") return Space::coil;
  if (is_one_of(word, {"discrete", "discreteinput", "di"})) return Space::discrete;
  if (is_one_of(word, {"holding", "holdingregister", "hr"})) return Space::holding;
  if (is_one_of(word, {"input", "inputregister", "ir"})) return Space::input;
  cell.refuse("is not coil, discrete, holding or input");
}

/// 40001 or 400001. A spreadsheet strips the zeros from a coil's 00001, so that needs `table` to agree.
inline Location parse_reference(const Cell& cell, std::optional<Space> table) {
  std::string digits = cell.key(" ");
  if (digits.size() < 5 && table == Space::coil) digits.insert(0, 5 - digits.size(), '0');
  const std::size_t kind = std::string_view("0143").find(digits.front());
  const unsigned number = plain_number(std::string_view(digits).substr(1)).value_or(0);
  if (digits.size() < 5 || digits.size() > 6 || kind == std::string_view::npos || number < 1 ||
      number > 0x10000) {
    cell.refuse(
        "is not like 40001 or 400001 (holding), 30001 (input), 10001 (discrete) or 00001 (coil; "
        "without the zeros, put coil in the column \"table\")");
  }
  return {static_cast<Space>(kind + 1), static_cast<std::uint16_t>(number - 1)};
}

/// "3", or "4-7" for a field.
inline Codec parse_bits(const Cell& cell, std::string_view range) {
  const std::size_t dash = range.find('-');
  const unsigned first = plain_number(range.substr(0, dash)).value_or(32);
  const unsigned last = dash == range.npos ? first : plain_number(range.substr(dash + 1)).value_or(32);
  if (first > last || last > 31) cell.refuse("needs bit numbers from 0 to 31, as in bit3 or bits4-7");
  const Codec whole = last < 16 ? u16 : u32;
  const auto lowest = static_cast<std::uint8_t>(first);
  return dash == range.npos ? whole.bit(lowest)
                            : whole.bits(lowest, static_cast<std::uint8_t>(last - first + 1));
}

inline Codec parse_type(const Cell& cell, Space space) {
  const std::string word = cell.key(" _:.()[]");
  if (is_one_of(word, {"bool", "boolean"})) return boolean;
  if (holds_bits(space)) {
    if (word.empty() || word == "bit") return boolean;
    cell.refuse("does not fit a coil or a discrete input; write bool");
  }
  if (is_one_of(word, {"u16", "uint16", "word", "ushort"})) return u16;
  if (is_one_of(word, {"i16", "int16", "s16", "short"})) return i16;
  if (is_one_of(word, {"u32", "uint32", "dword", "udint"})) return u32;
  if (is_one_of(word, {"i32", "int32", "s32", "dint"})) return i32;
  if (is_one_of(word, {"u64", "uint64"})) return u64;
  if (is_one_of(word, {"i64", "int64", "s64"})) return i64;
  if (is_one_of(word, {"f32", "float32", "float", "real"})) return f32;
  if (is_one_of(word, {"f64", "float64", "double", "lreal"})) return f64;
  if (is_one_of(word, {"bcd", "bcd16"})) return bcd16;
  if (word == "bcd32") return bcd32;
  for (const std::string_view stem : {"bits", "bit"}) {
    if (word.starts_with(stem)) return parse_bits(cell, std::string_view(word).substr(stem.size()));
  }
  for (const std::string_view stem : {"text", "string", "ascii"}) {
    if (!word.starts_with(stem)) continue;
    const unsigned length = plain_number(std::string_view(word).substr(stem.size())).value_or(0);
    if (length == 0 || length % 2 != 0 || length > 246) {
      cell.refuse("needs an even number of characters up to 246, as in text8 for four registers");
    }
    return characters(static_cast<std::uint8_t>(length / 2));
  }
  cell.refuse("is not bool, bitN, bitsN-M, u16, i16, u32, i32, u64, i64, f32, f64, bcd, bcd32 or textN");
}

inline Order parse_order(const Cell& cell) {
  const std::string word = cell.key();
  if (cell.text.empty() || is_one_of(word, {"abcd", "ab", "abcdefgh"})) return Order::abcd;
  if (is_one_of(word, {"cdab", "ghefcdab"})) return Order::cdab;
  if (is_one_of(word, {"badc", "ba", "badcfehg"})) return Order::badc;
  if (is_one_of(word, {"dcba", "hgfedcba"})) return Order::dcba;
  cell.refuse("is not ABCD, CDAB, BADC or DCBA");
}

inline void parse_access(const Cell& cell, Row& row) {
  const std::string word = cell.key();
  if (word.empty() || is_one_of(word, {"read", "r", "ro", "readonly"})) return;
  row.flags.write_only = is_one_of(word, {"writeonly", "w", "wo"});
  if (!row.flags.write_only && !is_one_of(word, {"write", "rw", "readwrite", "service"})) {
    cell.refuse("is not read, write, write-only or service");
  }
  row.access = word == "service" ? Access::service : Access::write;
  if (row.at.space == Space::input || row.at.space == Space::discrete) {
    cell.refuse("is not possible: only coils and holding registers can be written");
  }
  if (row.flags.write_only && row.codec.is_partial()) {
    cell.refuse("is not possible for a part of a register, whose other bits must be read; use write");
  }
}

/// Zero for an empty cell: the device's own period.
inline Milliseconds parse_period(const Cell& cell) {
  if (cell.text.empty()) return Milliseconds(0);
  const std::string folded = text::fold_case(cell.text);
  const std::size_t digits = std::min(folded.find_first_not_of("0123456789.,"), folded.size());
  const std::string_view unit = text::trim(std::string_view(folded).substr(digits));
  double each = 0;
  if (is_one_of(unit, {"ms", "мс"}) || folded == "0") each = 1;
  if (is_one_of(unit, {"s", "sec", "с", "сек"})) each = 1000;
  if (is_one_of(unit, {"min", "мин"})) each = 60'000;
  if (is_one_of(unit, {"h", "ч"})) each = 3'600'000;
  if (each == 0 || digits == 0) cell.refuse("is not a time with its unit, such as 500ms, 2s, 5min or 1h");
  const double time =
      each * text::NumberReader(cell.file_name).real(folded.substr(0, digits), cell.line, cell.column);
  if (time > 24 * 3'600'000) cell.refuse("is longer than 24h");
  return Milliseconds(std::max<std::int64_t>(std::llround(time), 1));
}

/// The bits of one fault value. Hexadecimal is the bits themselves; decimal is the number before scaling.
inline std::uint64_t parse_fault_bits(const Cell& cell, Codec codec, const text::NumberReader& numbers) {
  if (codec.encoding == Encoding::text || codec.encoding == Encoding::flag)
    cell.refuse("needs a numeric type");
  const bool is_hex = cell.key().starts_with("0x");
  const bool is_binary = codec.encoding == Encoding::natural || codec.encoding == Encoding::integer;
  const auto misfit = "does not fit the type; give the register's content before scale and offset";
  if (!is_hex && codec.encoding != Encoding::real) {
    const double number = numbers.real(cell.text, cell.line, cell.column);
    if (number != std::trunc(number)) cell.refuse(misfit);
    if (number < 0 && is_binary) {
      const auto bits = static_cast<std::uint64_t>(numbers.integer(cell.text, cell.line, cell.column));
      if (0 - bits > codec.mask() / 2 + 1) cell.refuse(misfit);
      return bits & codec.mask();
    }
  }
  if (is_hex || is_binary) {
    const auto bits = numbers.integer<std::uint64_t>(cell.text, cell.line, cell.column);
    if (bits > codec.mask()) cell.refuse(misfit);
    return bits;
  }
  try {
    return codec_detail::to_bits(codec.scaled(1), numbers.real(cell.text, cell.line, cell.column));
  } catch (const Failure&) {
    cell.refuse(misfit);
  }
}

}  // namespace fieldtag::modbus::map_detail
