#include "channel.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace fieldtag::sim::cr9007 {
namespace {

/// R = R0 (1 + a t + b t^2), and the ends of the measuring range as the manual's table 1 gives them.
struct Curve {
  double r0;
  double a;
  double b;
  double hottest;
  double lowest_ohms;
  double highest_ohms;
};

constexpr double kColdest = -50;

constexpr std::array<Curve, kSensorTypeCount> kCurves{{
    {50, 3.9083e-3, -5.775e-7, 300, 40.16, 106.02},
    {50, 3.9692e-3, -5.829e-7, 300, 40.00, 106.91},
    {100, 3.9083e-3, -5.775e-7, 150, 80.31, 157.33},
    {100, 3.9692e-3, -5.829e-7, 150, 80.00, 158.23},
    {50, 4.2605e-3, 0, 200, 39.35, 92.61},
    {50, 4.2775e-3, 0, 200, 39.23, 92.77},
    {100, 4.2612e-3, 0, 140, 78.69, 159.66},
    {100, 4.2778e-3, 0, 140, 78.46, 159.89},
    {100, 5.4945e-3, 6.7400e-6, 90, 74.21, 154.91},
}};

/// Each side of 0 °C is stretched by a hair, to end exactly on the manual's figure.
double curve_ohms(const Curve& curve, double celsius) {
  const auto rise = [&curve](double t) { return t * (curve.a + curve.b * t); };
  const double end_celsius = celsius < 0 ? kColdest : curve.hottest;
  const double end_ohms = celsius < 0 ? curve.lowest_ohms : curve.highest_ohms;
  return curve.r0 + (end_ohms - curve.r0) * rise(celsius) / rise(end_celsius);
}

double curve_celsius(const Curve& curve, double ohms) {
  double low = kColdest;
  double high = curve.hottest;
  while (high - low > 1e-6) {
    const double middle = (low + high) / 2;
    (curve_ohms(curve, middle) < ohms ? low : high) = middle;
  }
  return low;
}

// The manual gives no scale for the ADC codes. These stay below 0x8000, so they read alike signed and
// unsigned.
constexpr double kFullScale = 0x7FFF;
constexpr double kLeadEffect = 0.001;
double main_code(double ohms, unsigned current) { return 1000 + ohms * 75 * (current + 1); }
double lead_code(double ohms, unsigned current) { return 1000 + ohms * 12 * (current + 1); }

}  // namespace

AdcCodes sample(const Input& input, std::size_t channel, unsigned current, double seconds) {
  if (input.sensor_type == 0 || input.wire == Wire::open) return {kFullScale, kFullScale};
  const double moving =
      20 + 5 * static_cast<double>(channel) + 2 * std::sin(2 * std::numbers::pi * seconds / 300);
  const double ohms = input.fixed_ohms.value_or(
      curve_ohms(kCurves.at(input.sensor_type - 1), input.fixed_celsius.value_or(moving)));
  const double seen =
      (input.wire == Wire::shorted ? 0 : ohms) + input.drift_ohms + input.lead_ohms * kLeadEffect;
  return {std::clamp(main_code(seen, current), 0.0, kFullScale),
          std::clamp(lead_code(input.lead_ohms, current), 0.0, kFullScale)};
}

double Scale::ohms(double code) const {
  return low.ohms + (code - low.code) * (high.ohms - low.ohms) / (high.code - low.code);
}

Calibration Calibration::factory(unsigned current) {
  return {{{main_code(40, current), 40}, {main_code(140, current), 140}},
          {{lead_code(0, current), 0}, {lead_code(1000, current), 1000}},
          kLeadEffect,
          kLeadEffect};
}

double Calibration::sensor_ohms(const AdcCodes& codes) const {
  const double share = (codes.main - sensor.low.code) / (sensor.high.code - sensor.low.code);
  return sensor.ohms(codes.main) -
         lead.ohms(codes.lead) * std::lerp(lead_effect_low, lead_effect_high, share);
}

void Measurement::update(const AdcCodes& fresh, const Calibration& calibration, unsigned sensor_type) {
  codes = fresh;
  failed = true;
  const double fresh_ohms = calibration.sensor_ohms(codes);
  // Two calibration points taken at the same code leave nothing to divide by.
  if (codes.main >= kFullScale || codes.lead >= kFullScale || !std::isfinite(fresh_ohms)) return;
  ohms = fresh_ohms;
  lead_ohms = calibration.lead.ohms(codes.lead);
  constexpr double kHalfDigit = 0.005;
  const Curve& curve = kCurves.at(sensor_type - 1);
  if (ohms < curve.lowest_ohms - kHalfDigit || ohms > curve.highest_ohms + kHalfDigit) return;
  celsius = curve_celsius(curve, ohms);
  failed = false;
}

}  // namespace fieldtag::sim::cr9007
