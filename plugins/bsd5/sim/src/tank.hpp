// The tank that the sensors look at.
#pragma once

namespace fieldtag::sim::bsd5 {

constexpr double kTankFullLevel = 12;
/// The height of the sensors' mounting flange.
constexpr double kTankRoof = 12.5;
constexpr double kPressureCellHeight = 0.5;
constexpr double kLocalGravity = 9.8152;
constexpr double kUsualDensity = 850;

/// The walls thin towards the top, so each metre holds a little more than the one below.
constexpr double tank_volume(double level) { return (85 + 0.02 * level) * level; }

/// Thermometers hang evenly spaced, the first at the top.
constexpr double thermometer_height(unsigned index, unsigned count) {
  return count < 2 ? 0.25 : 0.25 + 10.5 * (count - 1 - index) / (count - 1);
}

/// In m, °C, kg/m³ and kPa.
struct Tank {
  double level = 0;
  double water_level = 0;
  /// At half the level.
  double temperature = 0;
  double warming_per_metre = 0;
  /// Of crude oil, at 15 °C.
  double density15 = 0;
  double gas_pressure = 0;
};

}  // namespace fieldtag::sim::bsd5
