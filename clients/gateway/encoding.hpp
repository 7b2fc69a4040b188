// A row's value as registers, and back.
#pragma once

#include <optional>
#include <vector>

#include "gateway/register_map.hpp"

namespace fieldtag::gateway {

using Words = std::vector<std::uint16_t>;

/// NaN for a float, the least number for a signed integer, and all ones for the rest.
Words no_value(const modbus::Codec& codec);

/// Rounds to the nearest step. Empty if the registers cannot hold the value, or it would look like
/// no_value().
std::optional<Words> to_words(const modbus::Codec& codec, const Value& value);

/// A number; a whole one is an integer. Empty for no_value(), NaN, infinity, and a bool other than 0 or 1.
std::optional<Value> from_words(const modbus::Codec& codec, std::span<const std::uint16_t> words);

}  // namespace fieldtag::gateway
