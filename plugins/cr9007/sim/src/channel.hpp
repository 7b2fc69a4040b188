// One channel, from the sensor's temperature through the ADC and its calibration to the reported values.
#pragma once

#include <cstddef>
#include <optional>

namespace fieldtag::sim::cr9007 {

/// Sensor types are numbered from 1, as in register 0x25.
inline constexpr unsigned kSensorTypeCount = 9;

enum class Wire { sound, open, shorted };

/// What is wired to a channel.
struct Input {
  /// 0: none.
  unsigned sensor_type = 1;
  Wire wire = Wire::sound;
  std::optional<double> fixed_celsius;
  /// A resistance box in place of the sensor.
  std::optional<double> fixed_ohms;
  double lead_ohms = 2;
  /// An error of the converter's own, which calibration removes.
  double drift_ohms = 0;
};

/// Not rounded, so that a fixed value is reported exactly.
struct AdcCodes {
  double main = 0;
  double lead = 0;
};

/// `channel` (0 to 5) makes the channels read differently.
AdcCodes sample(const Input& input, std::size_t channel, unsigned current, double seconds);

/// Two calibration points, and the straight line through them.
struct Scale {
  struct Point {
    double code = 0;
    double ohms = 0;
  };
  Point low;
  Point high;

  [[nodiscard]] double ohms(double code) const;
};

struct Calibration {
  Scale sensor;
  Scale lead;
  /// Ohms of error for each ohm of lead, at the low and the high sensor point.
  double lead_effect_low = 0;
  double lead_effect_high = 0;

  static Calibration factory(unsigned current);
  [[nodiscard]] double sensor_ohms(const AdcCodes& codes) const;
};

struct Measurement {
  double celsius = 0;
  double ohms = 0;
  double lead_ohms = 0;
  AdcCodes codes;
  bool failed = false;

  /// A value that cannot be worked out keeps its last figure: only `failed` tells.
  void update(const AdcCodes& fresh, const Calibration& calibration, unsigned sensor_type);
};

}  // namespace fieldtag::sim::cr9007
