#include "gateway/encoding.hpp"

#include <algorithm>
#include <fieldtag/modbus/encode.hpp>

#include "common/numbers.hpp"

namespace fieldtag::gateway {
namespace {

using modbus::Codec;
using modbus::Encoding;

Codec bits_of(const Codec& codec) { return {Encoding::natural, codec.words, codec.order}; }

/// By way of its digits, so that a 32-bit 7.63 stays 7.63.
Value widened(const Value& value) {
  if (!std::holds_alternative<float>(value)) return value;
  return client::parse_number<double>(cat(value)).value_or(NAN);
}

std::optional<Words> text_words(const Codec& codec, const Value& value) {
  std::string text = cat(value);
  const std::size_t room = codec.words * std::size_t{2};
  if (text.size() > room) return std::nullopt;
  text.resize(room, '\0');
  Words words(codec.words);
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::uint64_t pair =
        static_cast<std::uint8_t>(text[2 * i]) * 256U + static_cast<std::uint8_t>(text[2 * i + 1]);
    modbus::encode(modbus::u16.ordered(codec.order), pair, std::span(words).subspan(i, 1));
  }
  return words;
}

std::optional<Words> number_words(Codec codec, Value value) {
  const std::optional<double> number = as_number(value);
  if (!number) return std::nullopt;
  const bool has_steps = codec.encoding == Encoding::natural || codec.encoding == Encoding::integer;
  if (has_steps && (codec.is_scaled() || std::holds_alternative<double>(value))) {
    value = std::round(*number * codec.divisor / codec.factor);
    codec = {codec.encoding, codec.words, codec.order};
  }
  Words words(codec.words);
  try {
    modbus::encode(codec, value, words);
  } catch (const Failure&) {
    return std::nullopt;
  }
  return words;
}

}  // namespace

Words no_value(const Codec& codec) {
  Words words(codec.words, 0xFFFF);
  if (codec.encoding == Encoding::real) {
    const std::uint64_t quiet_nan = codec.words == 2 ? 0x7FC0'0000 : 0x7FF8'0000'0000'0000;
    modbus::encode(bits_of(codec), quiet_nan, words);
  } else if (codec.encoding == Encoding::integer) {
    modbus::encode(bits_of(codec), std::uint64_t{1} << (codec.bit_count() - 1), words);
  }
  return words;
}

std::optional<Words> to_words(const Codec& codec, const Value& value) {
  if (std::holds_alternative<std::monostate>(value)) return std::nullopt;
  auto words =
      codec.encoding == Encoding::text ? text_words(codec, value) : number_words(codec, widened(value));
  if (words == no_value(codec)) return std::nullopt;
  return words;
}

std::optional<Value> from_words(const Codec& codec, std::span<const std::uint16_t> words) {
  if (Words(words.begin(), words.end()) == no_value(codec)) return std::nullopt;
  if (codec.encoding == Encoding::flag) {
    const std::uint64_t state = modbus::raw_bits(codec, words);
    if (state > 1) return std::nullopt;
    return static_cast<std::int64_t>(state);
  }
  Value value = widened(modbus::decode(codec, words).value);
  if (std::holds_alternative<std::monostate>(value)) return std::nullopt;
  const auto* real = std::get_if<double>(&value);
  if (real != nullptr && *real == std::trunc(*real) && std::abs(*real) < 0x1p53) {
    return static_cast<std::int64_t>(*real);
  }
  return value;
}

}  // namespace fieldtag::gateway
