// Channels, and the pointers that bind inputs and outputs to them (tables 12 and 13).
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <initializer_list>

namespace fieldtag::sim::bsd5 {

/// From best to worst. `failed_only` raises the failure flag but leaves the validity flag up.
enum class Health { good, invalid, failed_only, failed };

struct Reading {
  double value = 0;
  Health health = Health::invalid;

  [[nodiscard]] bool good() const { return health == Health::good; }
};

/// A result is no healthier than the worst of its inputs, and never good unless it fits a float.
inline Reading derived(double value, std::initializer_list<Reading> inputs = {}) {
  Health health = std::isfinite(static_cast<float>(value)) ? Health::good : Health::invalid;
  for (const Reading& input : inputs) health = std::max(health, input.health);
  return {value, health};
}

/// The codes of table 12. It has none for the tonne, which takes its HART code.
enum class Measure : std::uint8_t {
  undefined = 0,
  bar = 7,
  millibar = 8,
  gram_per_cm2 = 9,
  kilogram_per_cm2 = 10,
  pascal = 11,
  kilopascal = 12,
  celsius = 32,
  fahrenheit = 33,
  kelvin = 35,
  milliampere = 39,
  litre = 41,
  cubic_metre = 43,
  metre = 45,
  centimetre = 48,
  millimetre = 49,
  gram = 60,
  kilogram = 61,
  tonne = 62,
  gram_per_cm3 = 91,
  kilogram_per_m3 = 92,
  gram_per_mm3 = 95,
  kilogram_per_litre = 97,
  megapascal = 237,
};

enum class Quantity : std::uint8_t { undefined, level, volume, pressure, density, temperature, mass };

constexpr unsigned kNoArea = 0, kManualArea = 1, kAlgorithmArea = 2, kFirstSensorArea = 3;

struct Pointer {
  Quantity quantity = Quantity::undefined;
  Measure measure = Measure::undefined;
  unsigned area = kNoArea;
  unsigned channel = 0;

  static Pointer from(std::uint32_t word);
  [[nodiscard]] std::uint32_t word() const;
  [[nodiscard]] bool bound() const { return area != kNoArea; }
};

/// Unchanged when `to` is undefined; invalid when the two measure different things.
Reading convert(Reading reading, Measure from, Measure to);

}  // namespace fieldtag::sim::bsd5
