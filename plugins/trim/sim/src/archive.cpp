#include "archive.hpp"

#include <cmath>
#include <numbers>

namespace fieldtag::sim::trim {
namespace {

/// Printed as "1010", which is taken for ten to the tenth.
constexpr float kBrokenSensor = 1e10F;

float measure(const Process& process, Time now) {
  if (process.sensor_broken) return kBrokenSensor;
  if (process.fixed_value) return *process.fixed_value;
  const double swings =
      std::chrono::duration<double>(process.frozen_at.value_or(now)) / std::chrono::minutes(2);
  return static_cast<float>(180 + 5 * std::sin(2 * std::numbers::pi * swings));
}

}  // namespace

void Archive::advance(const Process& process, const Settings& settings, Time now) {
  const Time period = settings.archive_period();
  if (period == Time::zero() || now - period_start_ < period) return;
  period_start_ += (now - period_start_) / period * period;
  record(process, settings, period_start_);
}

void Archive::record(const Process& process, const Settings& settings, Time now) {
  if (stuck_ || !settings.has_flash()) return;
  const auto clock = process.clock_origin + std::chrono::floor<std::chrono::seconds>(now);
  const auto midnight = std::chrono::floor<std::chrono::days>(clock);
  const std::chrono::year_month_day date(midnight);
  const std::chrono::hh_mm_ss time(clock - midnight);
  const auto value = float_bytes(measure(process, now));
  newest_time_ = now;
  newest_ = {static_cast<std::uint8_t>(time.hours().count()),
             static_cast<std::uint8_t>(time.minutes().count()),
             static_cast<std::uint8_t>(time.seconds().count()),
             static_cast<std::uint8_t>(static_cast<unsigned>(date.day())),
             static_cast<std::uint8_t>(static_cast<unsigned>(date.month())),
             static_cast<std::uint8_t>(static_cast<int>(date.year()) % 100),
             value[0],
             value[1],
             value[2],
             value[3],
             settings.relays(),
             0};
}

}  // namespace fieldtag::sim::trim
