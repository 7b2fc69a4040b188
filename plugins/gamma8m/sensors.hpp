// What the sensor type codes (table 8) and the diagnostic codes (table 7) mean.
#pragma once

#include <fieldtag/value.hpp>

namespace fieldtag::gamma8m {

struct Sensor {
  /// Empty for a code that the manual does not list.
  std::string name;
  unsigned floats = 0;
  bool temperature = false;
  bool pressure = false;
  unsigned thermometers = 0;
};

inline Sensor sensor_of(unsigned code) {
  const unsigned low = code & 0x0FU;
  const unsigned variant = code & 7U;
  const unsigned design = code >> 3U & 1U;
  const unsigned extra_float = code >> 1U & 1U;
  const bool temperature = (code & 1U) != 0;
  if (code == 0) return {"none"};
  if (code == 0x04) return {.name = "DID1", .pressure = true};
  if (code >> 4U == 0x1) {
    return {cat("DUU2-0", 1 + variant, "-", design), 1 + extra_float, temperature, variant >= 4};
  }
  if (code >> 4U == 0x4 && variant < 4) {
    return {cat("DUU2-", 13 + variant, "-", design), 3 + extra_float, temperature};
  }
  if (code >> 4U == 0x8 && low < 6) return {.name = cat("DTM1-", 3 + low), .thermometers = 3 + low};
  if (code >> 4U == 0x9) return {.name = cat("DTM2-1-", 1 + low), .thermometers = 1 + low};
  if (code >> 4U == 0xB) return {.name = cat("DTM2-0-", 1 + low), .thermometers = 1 + low};
  return {};
}

inline std::string sensor_name(unsigned code) {
  const Sensor sensor = sensor_of(code);
  return sensor.name.empty() ? "0x" + hex(code) : sensor.name;
}

struct Diagnostic {
  std::uint8_t code;
  Reason reason;
  std::string_view meaning;
};

inline constexpr Diagnostic kDiagnostics[] = {
    {0x02, Reason::sensor_absent, "no sensor is connected: its cable may be broken, or it has failed"},
    {0x03, Reason::misconfigured, "the sensor is of a type that the controller does not support"},
    {0x04, Reason::not_measured, "the sensor does not measure this quantity"},
    {0x05, Reason::sensor_fault, "the sensor echoed a command wrongly"},
    {0x06, Reason::sensor_fault, "checksum error between the controller and the sensor"},
    {0x07, Reason::sensor_fault, "the sensor did not answer in time: check its baud rate setting"},
    {0x08, Reason::sensor_fault, "the sensor failed to reset"},
    {0x09, Reason::sensor_fault, "the sensor failed its test"},
    {0x0A, Reason::sensor_fault, "the measuring channel has failed: for a level, the float may be missing"},
    {0x0B, Reason::sensor_fault, "the sensor has failed"},
    {0x0C, Reason::sensor_fault, "no valid level samples, or the float moves too fast"},
    {0x0D, Reason::not_measured, "not ready: the first samples are being collected"},
    // Table 7 skips it, but table 3 has it among the same codes on the display.
    {0x0E, Reason::out_of_range,
     "the value is outside the possible range: check the sensor and its settings"},
    {0x0F, Reason::out_of_range, "the calculated level is below zero"},
    {0x12, Reason::sensor_fault, "no samples from the level reference channel: the sensor may be faulty"},
};

/// What the 32 bits of a measurement say if they are not a number: the controller sends no subnormal floats.
inline std::optional<Status> diagnosis(std::uint64_t bits) {
  if ((bits & 0x7FFFFFFFU) == 0 || (bits & 0x7F800000U) != 0) return std::nullopt;
  if (bits > 0xFF) {
    return Status::bad(Reason::invalid_value,
                       cat("0x", hex(bits, 8), " is neither a value nor a diagnostic"));
  }
  const auto code = static_cast<std::int64_t>(bits);
  for (const Diagnostic& known : kDiagnostics) {
    if (known.code == code) return Status::bad(known.reason, std::string(known.meaning), code);
  }
  return Status::bad(Reason::sensor_fault, "a diagnostic code that is not documented", code);
}

}  // namespace fieldtag::gamma8m
