// The setting registers of table 11, and what they mean.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace fieldtag::sim::gamma8m {

inline constexpr std::size_t kSensorCount = 2;
inline constexpr std::size_t kKeyCount = 4;
inline constexpr std::size_t kOutputCount = 2;
inline constexpr std::size_t kSettingCount = 0x87;

/// A coded setting takes one register and a number takes two, so the members below mirror table 11 in order.
using Code = std::uint16_t;

/// An IEEE 754 single, high word first.
class Number {
 public:
  Number(float value);  // Implicit, so that the defaults below read as plain numbers.
  [[nodiscard]] float value() const;
  bool operator==(const Number&) const = default;

 private:
  std::uint16_t high_;
  std::uint16_t low_;
};

/// The defaults are the passport figures of the simulated sensor: with them it reads true.
struct SensorSettings {
  Number base_height = 12.0F;
  Number sound_speed = 5000.0F;
  Number effective_length = 12.0F;
  Code averaging = 1;
  std::array<Number, 3> float_corrections{0.0F, 0.0F, 0.0F};
  Number pressure_weight = 0.5F;
  Number pressure_offset = 100.0F;
  Code level_digits = 1;
  Code baud = 2;
};

struct KeySettings {
  /// 0: inactive. Otherwise the sensor's number.
  Code sensor = 0;
  Code parameter = 0;
  Code signals_diagnostics = 0;
  Code closed_at_reset = 0;
  Number threshold = 10.0F;
  Number hysteresis = 0.1F;
};

struct OutputSettings {
  Code range = 2;
  Code reversed = 0;
  /// Unlike a key's, counted from 0.
  Code sensor = 0;
  Code parameter = 0;
  Number scale_low = 0.0F;
  Number scale_high = 12.0F;
  Code diagnostics_enabled = 0;
  Number diagnostic_level = 0.0F;
  Code manual = 0;
  Number manual_level = 0.0F;
  Code regulator = 0;
  Number position_low = 20.0F;
  Number position_high = 80.0F;
  Number setpoint = 50.0F;
  Number proportional_band = 100.0F;
  Number dead_zone = 1.0F;
  Number signal_low = 0.0F;
  Number signal_high = 100.0F;
};

struct Settings {
  Code display_mode = 0;
  Code upper_sensor = 0;
  Code upper_parameter = 0;
  Code lower_sensor = 0;
  Code lower_parameter = 1;
  Number display_seconds = 10.0F;
  std::array<SensorSettings, kSensorCount> sensors;
  std::array<KeySettings, kKeyCount> keys;
  std::array<OutputSettings, kOutputCount> outputs{OutputSettings{}, OutputSettings{.parameter = 1}};
};

using SettingRegisters = std::array<std::uint16_t, kSettingCount>;

SettingRegisters to_registers(const Settings& settings);
Settings from_registers(const SettingRegisters& registers);

}  // namespace fieldtag::sim::gamma8m
