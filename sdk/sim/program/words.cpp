#include "program/words.hpp"

#include <algorithm>
#include <charconv>
#include <stdexcept>

namespace fieldtag::sim {
namespace {

[[noreturn]] void refuse_number(std::string_view text, std::string_view what, const std::string& expected) {
  throw std::invalid_argument(std::string(what) + " must be " + expected + ", not " + in_quotes(text));
}

}  // namespace

std::vector<std::string> split_words(std::string_view text, std::string_view separators) {
  std::vector<std::string> words;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    words.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

std::pair<std::string, std::string> split_at(std::string_view text, char separator) {
  const std::size_t at = text.find(separator);
  if (at == std::string_view::npos) return {std::string(text), ""};
  return {std::string(text.substr(0, at)), std::string(text.substr(at + 1))};
}

std::uint64_t parse_integer(std::string_view text, std::string_view what, std::uint64_t low,
                            std::uint64_t high) {
  const bool hex = text.starts_with("0x") || text.starts_with("0X");
  const char* end = text.data() + text.size();
  std::uint64_t value = 0;
  const auto result = std::from_chars(text.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
  if (result.ec != std::errc{} || result.ptr != end || value < low || value > high) {
    refuse_number(text, what, "a whole number from " + std::to_string(low) + " to " + std::to_string(high));
  }
  return value;
}

std::uint8_t parse_byte(std::string_view text, std::string_view what) {
  return static_cast<std::uint8_t>(parse_integer(text, what, 0, 255));
}

std::uint32_t parse_baud(std::string_view text) {
  return static_cast<std::uint32_t>(parse_integer(text, "the baud rate", 50, 4'000'000));
}

double parse_real(std::string_view text, std::string_view what, int low, int high) {
  const char* end = text.data() + text.size();
  double value = 0;
  const auto result = std::from_chars(text.data(), end, value);
  const bool in_range = value >= low && value <= high;
  if (result.ec != std::errc{} || result.ptr != end || !in_range) {
    refuse_number(text, what, "a number from " + std::to_string(low) + " to " + std::to_string(high));
  }
  return value;
}

Time parse_milliseconds(std::string_view text, std::string_view what) {
  if (text.ends_with("ms")) text.remove_suffix(2);
  const double value = parse_real(text, std::string(what) + " in milliseconds", 0, 60'000);
  return std::chrono::round<Time>(std::chrono::duration<double, std::milli>(value));
}

std::string in_quotes(std::string_view text) { return "'" + std::string(text) + "'"; }

std::string printable(std::string text) {
  std::replace_if(
      text.begin(), text.end(), [](unsigned char c) { return (c < ' ' && c != '\n') || c == 0x7F; }, '?');
  return text;
}

std::string table_row(std::string left, std::size_t width, std::string_view right) {
  left.resize(std::max(width, left.size() + 2), ' ');
  return left.append(right) + '\n';
}

}  // namespace fieldtag::sim
