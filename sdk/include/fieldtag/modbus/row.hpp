// One row of a register map: everything about a tag, as constexpr data.
#pragma once

#include <fieldtag/modbus/encode.hpp>
#include <fieldtag/modbus/planner.hpp>

namespace fieldtag::modbus {

struct Choice {
  std::int64_t number = 0;
  std::string_view name;
};

/// What may be written. Readings are not judged by it.
struct Range {
  std::optional<double> minimum;
  std::optional<double> maximum;
};

struct Row {
  std::string_view name;
  /// A writable row among the input registers is written to the same address with function 6 or 16.
  Location at;
  Codec codec = u16;
  std::string_view description;
  std::string_view unit;
  Range range;
  /// With choices, the tag reads as a name. A number outside them reads as its digits, and is uncertain.
  std::span<const Choice> choices;
  Access access = Access::read_only;
  /// In a table of settings, `setting` is implied for every writable row.
  TagFlags flags;
};

inline std::vector<NamedNumber> named_numbers(std::span<const Choice> choices) {
  std::vector<NamedNumber> named;
  for (const Choice& choice : choices) named.push_back({choice.number, std::string(choice.name)});
  return named;
}

inline Spec spec_of(const Row& row) {
  return {row.choices.empty() ? row.codec.type() : Type::choice, std::string(row.unit), row.range.minimum,
          row.range.maximum, named_numbers(row.choices)};
}

inline Reading name_choice(std::span<const Choice> choices, std::int64_t number) {
  for (const Choice& choice : choices) {
    if (choice.number == number) return {std::string(choice.name), {}};
  }
  return {cat(number), Status::uncertain(Reason::invalid_value, "a code that is not documented", number)};
}

/// Throws Failure for a name that is not among the choices.
inline std::int64_t choice_number(std::span<const Choice> choices, const Value& name) {
  const std::string wanted = cat(name);
  for (const Choice& choice : choices) {
    if (choice.name == wanted) return choice.number;
  }
  throw Failure(Reason::invalid_request, cat("'", wanted, "' is not one of the choices"));
}

inline Reading decode(const Row& row, std::span<const std::uint16_t> words) {
  Reading reading = decode(row.codec, words);
  if (row.choices.empty() || !reading.status.good()) return reading;
  return name_choice(row.choices, static_cast<std::int64_t>(as_number(reading.value).value_or(0)));
}

inline void encode(const Row& row, const Value& value, std::span<std::uint16_t> words) {
  encode(row.codec, row.choices.empty() ? value : Value(choice_number(row.choices, value)), words);
}

/// The registers that one request brought back.
struct Block {
  Location start;
  Words words;

  [[nodiscard]] Span span() const { return {start, static_cast<std::uint32_t>(words.size())}; }
  [[nodiscard]] bool holds(Location at, std::uint32_t count = 1) const {
    return span().contains({at, count});
  }

  /// Throws std::out_of_range if they are not all in the block.
  [[nodiscard]] std::span<const std::uint16_t> at(Location first, std::uint32_t count = 1) const {
    if (!holds(first, count))
      throw std::out_of_range(cat("register ", first.address, " is not in this read"));
    return std::span(words).subspan(first.address - start.address, count);
  }
  [[nodiscard]] std::uint64_t bits(Location first, const Codec& codec = u16) const {
    return raw_bits(codec, at(first, codec.words));
  }
};

}  // namespace fieldtag::modbus
