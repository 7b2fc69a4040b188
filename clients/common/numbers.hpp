#pragma once

#include <charconv>
#include <cmath>
#include <optional>
#include <string_view>

namespace fieldtag::client {

/// A finite decimal number that fits `Number` and is the whole of `text`, whatever the locale.
template <typename Number>
std::optional<Number> parse_number(std::string_view text) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(number)) return std::nullopt;
  return number;
}

}  // namespace fieldtag::client
