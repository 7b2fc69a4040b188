#include "converter.hpp"

#include <algorithm>
#include <cmath>

namespace fieldtag::sim::cr9007 {
namespace {

constexpr Time kWatchdogTime = std::chrono::seconds(4);
constexpr Time kPowerUpTime = std::chrono::seconds(1);
constexpr std::array kSampleHertz{1.4, 1.6, 2.8, 3.3, 4.7, 5.2, 10.3, 20.2};

}  // namespace

void Memory::restore_calibration() {
  for (const unsigned current : {0U, 1U}) calibration.at(current).fill(Calibration::factory(current));
}

void Converter::advance(Time now) {
  now = std::max(now, now_);
  if (!frozen) process_time_ += now - now_;
  now_ = now;
  if (watchdog_due_ && now >= *watchdog_due_) {
    const Time period = restart_time + kWatchdogTime;
    const auto further = (now - *watchdog_due_) / period;
    restarts_ += 1 + further;
    restart(*watchdog_due_ + further * period + restart_time);
  }
  for (std::size_t channel = 0; channel < kChannelCount; ++channel) {
    if (!covers(selected_channel, channel)) continue;
    const Calibration& calibration = working.calibration.at(working.setup.current).at(channel);
    measurements_.at(channel).update(codes(channel), calibration, working.setup.sensor_type);
  }
}

void Converter::feed_watchdog() { watchdog_due_ = now_ + kWatchdogTime; }

void Converter::power_cycle() { restart(now_ + kPowerUpTime); }

void Converter::spend_save_time() {
  ++saves_;
  deaf_until_ = now_ + kSaveTime;
}

LineSettings Converter::line() const {
  const Setup setup = jumper ? Setup{} : eeprom.setup;
  return {.address = setup.address, .baud = kBaudRates.at(setup.baud)};
}

AdcCodes Converter::codes(std::size_t channel) const {
  const double hertz = kSampleHertz.at(sample_rate);
  const double sampled_at = std::floor(std::chrono::duration<double>(process_time_).count() * hertz) / hertz;
  return sample(inputs.at(channel), channel, working.setup.current, sampled_at);
}

void Converter::restart(Time ready_at) {
  working = eeprom;
  selected_channel = 0;
  sample_rate = 0;
  measurements_ = {};
  deaf_until_ = ready_at;
  watchdog_due_ = ready_at + kWatchdogTime;
}

}  // namespace fieldtag::sim::cr9007
