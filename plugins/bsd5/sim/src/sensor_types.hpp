// The sensors that each model takes (tables 1, 2 and 8 to 10).
#pragma once

#include <string>
#include <vector>

#include "pointer.hpp"
#include "settings.hpp"

namespace fieldtag::sim::bsd5 {

/// What a sensor's channel measures. The letters spell out SensorType::layout.
enum class Role : char {
  level = 'L',
  water_level = 'W',
  lower_interface = 'I',
  bottom_level = 'B',
  layer_height = 'H',
  distance = 'R',
  gas_pressure = 'G',
  hydrostatic_pressure = 'P',
  thermometer = 'T',
  housing_temperature = 'C',
  mean_temperature = 'A',
  density = 'D',
  volume = 'V',
  water_volume = 'U',
  layer_volume = 'Y',
  mass = 'M',
  current = 'Q',
};

constexpr std::uint32_t kDp1Code = 0x30;
constexpr std::uint32_t kAtrCode = 0x60AFE382;

struct SensorType {
  std::string name;
  std::uint32_t code = 0;
  /// One Role a channel.
  std::string layout;
  Measure length = Measure::metre;
  Measure pressure = Measure::kilopascal;

  [[nodiscard]] unsigned channels() const { return static_cast<unsigned>(layout.size()); }
  [[nodiscard]] Role role(unsigned channel) const { return static_cast<Role>(layout.at(channel)); }
  [[nodiscard]] Measure measure(unsigned channel) const;
  /// How many of the channels before `end` have this role.
  [[nodiscard]] unsigned count(Role wanted, unsigned end = kSensorChannels) const;
};

/// Throws std::invalid_argument, listing what the model takes, for any other name.
SensorType find_sensor_type(Model model, const std::string& name);

}  // namespace fieldtag::sim::bsd5
