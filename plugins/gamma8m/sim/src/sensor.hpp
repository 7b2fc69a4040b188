// One measurement channel of the controller, and the sensor wired to it.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "settings.hpp"

namespace fieldtag::sim::gamma8m {

/// Parameters are numbered as in table 11: 0-3 levels, 4 temperature, 5 pressure, 6-21 DTM thermometers.
inline constexpr std::size_t kTemperature = 4;
inline constexpr std::size_t kPressure = 5;
inline constexpr std::size_t kFirstThermometer = 6;
inline constexpr std::size_t kParameterCount = 22;
/// Values that a sensor has room for in the data registers (table 6).
inline constexpr std::size_t kSlotCount = 16;

/// The codes of table 7 that the controller arrives at by itself.
inline constexpr std::uint8_t kNoSensor = 0x02;
inline constexpr std::uint8_t kWrongSensorType = 0x03;
inline constexpr std::uint8_t kNoChannel = 0x04;
inline constexpr std::uint8_t kSensorTimeout = 0x07;
inline constexpr std::uint8_t kNotReady = 0x0D;
inline constexpr std::uint8_t kNegativeLevel = 0x0F;

[[nodiscard]] bool is_diagnostic_code(unsigned code);
/// Whether table 8 lists the code as a sensor.
[[nodiscard]] bool is_sensor_type(unsigned code);

struct Reading {
  float value = 0;
  /// 0 when the value is valid.
  std::uint8_t diagnostic = 0;

  /// The two data registers, high word first.
  [[nodiscard]] std::uint32_t bits() const;
};

using Readings = std::array<Reading, kParameterCount>;

struct Sensor {
  /// Table 8. 0: none, or one that the controller does not support.
  std::uint8_t type = 0;
  bool unsupported = false;
  /// The rate set inside the sensor, coded as the controller's setting is.
  Code baud = SensorSettings{}.baud;
  std::array<std::optional<float>, kParameterCount> fixed{};
  std::array<std::uint8_t, kParameterCount> faults{};

  [[nodiscard]] bool measures(std::size_t parameter) const;
  /// The parameter that a pair of data registers holds for this type.
  [[nodiscard]] std::size_t parameter_in_slot(std::size_t slot) const;
  /// `tank` (0 or 1) makes the two sensors read differently.
  [[nodiscard]] Readings read(const SensorSettings& settings, std::size_t tank, double seconds) const;
};

}  // namespace fieldtag::sim::gamma8m
