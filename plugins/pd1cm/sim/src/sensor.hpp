// The pressure at the inlet of a 0 to 100 kPa sensor.
#pragma once

#include <algorithm>
#include <cmath>
#include <fieldtag/sim/unit.hpp>
#include <numbers>

namespace fieldtag::sim::pd1cm {

constexpr double kUpperLimitKpa = 100;

struct Sensor {
  std::optional<double> fixed_kpa;
  std::optional<Time> frozen_at;
  /// A code of appendix E, shown whatever the pressure.
  std::uint16_t forced_error = 0;

  /// The mean of the samples, five a second (section 4.3), taken in the last `seconds`.
  [[nodiscard]] double kpa(Time now, int seconds) const {
    if (fixed_kpa) return *fixed_kpa;
    constexpr int kSamplesPerSecond = 5;
    constexpr double kSamplesPerSwing = 120 * kSamplesPerSecond;
    const auto newest = frozen_at.value_or(now) * kSamplesPerSecond / std::chrono::seconds(1);
    const int samples = std::max(1, seconds * kSamplesPerSecond);
    double sum = 0;
    for (int age = 0; age < samples; ++age) {
      sum += std::sin(2 * std::numbers::pi * static_cast<double>(newest - age) / kSamplesPerSwing);
    }
    return 50 + 10 * sum / samples;
  }

  [[nodiscard]] std::uint16_t error(Time now) const {
    if (forced_error != 0) return forced_error;
    const double inlet = kpa(now, 0);
    return inlet < 0 || inlet > kUpperLimitKpa ? 2 : 0;
  }
};

}  // namespace fieldtag::sim::pd1cm
