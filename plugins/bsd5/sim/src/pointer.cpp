#include "pointer.hpp"

namespace fieldtag::sim::bsd5 {
namespace {

/// A value in the algorithm's own unit is (value + shift) * factor.
struct Scale {
  Measure measure;
  Quantity quantity;
  double factor;
  double shift = 0;
};

constexpr Scale kScales[] = {
    {Measure::metre, Quantity::level, 1},
    {Measure::centimetre, Quantity::level, 0.01},
    {Measure::millimetre, Quantity::level, 0.001},
    {Measure::cubic_metre, Quantity::volume, 1},
    {Measure::litre, Quantity::volume, 0.001},
    {Measure::tonne, Quantity::mass, 1},
    {Measure::kilogram, Quantity::mass, 1e-3},
    {Measure::gram, Quantity::mass, 1e-6},
    {Measure::kilopascal, Quantity::pressure, 1},
    {Measure::pascal, Quantity::pressure, 0.001},
    {Measure::megapascal, Quantity::pressure, 1000},
    {Measure::bar, Quantity::pressure, 100},
    {Measure::millibar, Quantity::pressure, 0.1},
    {Measure::gram_per_cm2, Quantity::pressure, 0.0980665},
    {Measure::kilogram_per_cm2, Quantity::pressure, 98.0665},
    {Measure::celsius, Quantity::temperature, 1},
    {Measure::fahrenheit, Quantity::temperature, 5.0 / 9, -32},
    {Measure::kelvin, Quantity::temperature, 1, -273.15},
    {Measure::kilogram_per_m3, Quantity::density, 1},
    {Measure::gram_per_cm3, Quantity::density, 1000},
    {Measure::kilogram_per_litre, Quantity::density, 1000},
    {Measure::gram_per_mm3, Quantity::density, 1e6},
};

const Scale* find_scale(Measure measure) {
  for (const Scale& scale : kScales) {
    if (scale.measure == measure) return &scale;
  }
  return nullptr;
}

}  // namespace

Pointer Pointer::from(std::uint32_t word) {
  return {static_cast<Quantity>(word >> 24), static_cast<Measure>(word >> 16 & 0xFF), word >> 8 & 0xFF,
          word & 0xFF};
}

std::uint32_t Pointer::word() const {
  return static_cast<unsigned>(quantity) << 24 | static_cast<unsigned>(measure) << 16 | area << 8 | channel;
}

Reading convert(Reading reading, Measure from, Measure to) {
  const auto code = static_cast<unsigned>(to);
  if (from == to || code == 0 || (code >= 250 && code <= 252)) return derived(reading.value, {reading});
  const Scale* source = find_scale(from);
  const Scale* target = find_scale(to);
  if (source == nullptr || target == nullptr || source->quantity != target->quantity) return {};
  return derived((reading.value + source->shift) * source->factor / target->factor - target->shift,
                 {reading});
}

}  // namespace fieldtag::sim::bsd5
