// Reads what users type. Each parser throws std::invalid_argument, naming `what`.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// The non-empty pieces between any of the separators.
std::vector<std::string> split_words(std::string_view text, std::string_view separators = " \t\r\n");

/// What stands before and after the first `separator`.
std::pair<std::string, std::string> split_at(std::string_view text, char separator);

/// Decimal, or hexadecimal after 0x.
std::uint64_t parse_integer(std::string_view text, std::string_view what, std::uint64_t low,
                            std::uint64_t high);
std::uint8_t parse_byte(std::string_view text, std::string_view what);
std::uint32_t parse_baud(std::string_view text);
double parse_real(std::string_view text, std::string_view what, int low, int high);
/// Milliseconds, with or without "ms", up to a minute.
Time parse_milliseconds(std::string_view text, std::string_view what);

/// In quotes, for a message.
std::string in_quotes(std::string_view text);
/// With control characters other than newline replaced, so that a terminal shows it as text.
std::string printable(std::string text);
/// `left`, padded to `width`, then `right` and a newline.
std::string table_row(std::string left, std::size_t width, std::string_view right);

}  // namespace fieldtag::sim
