#include "sensor.hpp"

#include <bit>
#include <cmath>
#include <numbers>

namespace fieldtag::sim::gamma8m {
namespace {

constexpr std::uint8_t kDid1 = 0x04;

bool is_short_duu(unsigned type) { return type >= 0x10 && type <= 0x1F; }
bool is_long_duu(unsigned type) { return (type >= 0x40 && type <= 0x43) || (type >= 0x48 && type <= 0x4B); }

unsigned float_count(unsigned type) {
  const unsigned extra = (type >> 1) & 1U;
  if (is_short_duu(type)) return 1 + extra;
  return is_long_duu(type) ? 3 + extra : 0;
}

unsigned thermometer_count(unsigned type) {
  const unsigned low = type & 0x0FU;
  if (type >= 0x80 && type <= 0x85) return low + 3;
  return type - low == 0x90 || type - low == 0xB0 ? low + 1 : 0;
}

float swing(double seconds, double period) {
  return static_cast<float>(std::sin(2 * std::numbers::pi * seconds / period));
}

/// What is really in the tank.
float true_value(std::size_t parameter, std::size_t tank, double seconds) {
  constexpr std::array kLevels{7.5F, 2.0F, 1.25F, 0.5F};
  const auto shift = static_cast<float>(tank);
  if (parameter < kTemperature)
    return kLevels.at(parameter) * (1 - shift / 4) * (1 + swing(seconds, 600) / 20);
  if (parameter == kTemperature) return 18.5F + shift + swing(seconds, 900);
  if (parameter == kPressure) return 0.125F + swing(seconds, 300) / 100;
  return 20 + shift - static_cast<float>(parameter - kFirstThermometer) / 2 + swing(seconds, 900);
}

/// Formulas 1 and 2. Design 0 scales the distance by the speed of sound, design 1 by the effective length.
float shown_level(float level, std::size_t float_index, unsigned type, const SensorSettings& settings) {
  const SensorSettings passport;
  const float scale = (type & 0x08U) == 0
                          ? settings.sound_speed.value() / passport.sound_speed.value()
                          : settings.effective_length.value() / passport.effective_length.value();
  const float distance = (passport.base_height.value() - level) * scale;
  const float correction = float_index == 0 ? 0 : settings.float_corrections.at(float_index - 1).value();
  return settings.base_height.value() - distance + correction;
}

/// Formula 3.
float shown_pressure(float pressure, const SensorSettings& settings) {
  const SensorSettings passport;
  const float adc_code =
      std::round((pressure * 1000 + passport.pressure_offset.value()) / passport.pressure_weight.value());
  return (settings.pressure_weight.value() * adc_code - settings.pressure_offset.value()) / 1000;
}

std::uint8_t diagnose(const Sensor& sensor, std::size_t parameter, const SensorSettings& settings) {
  if (sensor.type == 0) return sensor.unsupported ? kWrongSensorType : kNoSensor;
  if (!sensor.measures(parameter)) return kNoChannel;
  if (sensor.baud != settings.baud) return kSensorTimeout;
  return sensor.faults.at(parameter);
}

}  // namespace

bool is_diagnostic_code(unsigned code) {
  return (code >= 0x02 && code <= 0x0D) || code == 0x0F || code == 0x12;
}

bool is_sensor_type(unsigned code) {
  return code == kDid1 || float_count(code) > 0 || thermometer_count(code) > 0;
}

std::uint32_t Reading::bits() const {
  if (diagnostic != 0) return diagnostic;
  // A zero exponent is kept for zero and for diagnostic codes.
  return value == 0 || std::fpclassify(value) == FP_SUBNORMAL ? 0 : std::bit_cast<std::uint32_t>(value);
}

bool Sensor::measures(std::size_t parameter) const {
  if (parameter < kTemperature) return parameter < float_count(type);
  if (parameter == kTemperature) return float_count(type) > 0 && (type & 0x01) != 0;
  if (parameter == kPressure) return type == kDid1 || (is_short_duu(type) && (type & 0x04) != 0);
  return parameter - kFirstThermometer < thermometer_count(type);
}

std::size_t Sensor::parameter_in_slot(std::size_t slot) const {
  return thermometer_count(type) > 0 ? kFirstThermometer + slot : slot;
}

Readings Sensor::read(const SensorSettings& settings, std::size_t tank, double seconds) const {
  Readings readings;
  for (std::size_t parameter = 0; parameter < kParameterCount; ++parameter) {
    Reading& reading = readings.at(parameter);
    reading.diagnostic = diagnose(*this, parameter, settings);
    if (reading.diagnostic != 0) continue;
    const bool is_level = parameter < kTemperature;
    float value = true_value(parameter, tank, seconds);
    if (is_level) value = shown_level(value, parameter, type, settings);
    if (parameter == kPressure) value = shown_pressure(value, settings);
    reading.value = fixed.at(parameter).value_or(value);
    if (is_level && reading.value < 0) reading.diagnostic = kNegativeLevel;
  }
  return readings;
}

}  // namespace fieldtag::sim::gamma8m
