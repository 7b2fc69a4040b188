// The state of one unit, and the measuring cycle that keeps it up to date.
#pragma once

#include <fieldtag/sim/unit.hpp>

#include "calculation.hpp"
#include "sensors.hpp"

namespace fieldtag::sim::bsd5 {

/// What a write of settings meets while a keypad password is set.
enum class Lock { open, refuse, ignore };

/// The quantities of the tank that a control holds still.
struct HeldTank {
  std::optional<double> level, water_level, temperature, density15, gas_pressure;
};

struct Instrument {
  /// Healthy, with typical sensors fitted and bound.
  explicit Instrument(Model model);

  /// Reads the sensors, runs the algorithm, and drives the outputs and keys.
  void measure(Time now);
  /// Loses all that is not in non-volatile memory.
  void restart();

  [[nodiscard]] bool has_atr() const;
  [[nodiscard]] Pointer pointer(unsigned address, unsigned index = 0) const {
    return Pointer::from(settings.word(address, index));
  }

  Settings settings;
  Sensors sensors;
  std::uint32_t fittings = 0;
  std::array<ChannelState, kChannels> channels{};
  std::array<bool, kKeys> key_closed{};
  std::uint8_t status = 0x1F;
  Lock lock = Lock::open;

  HeldTank held;
  std::optional<Time> frozen_at;
  /// How long the tank has stood frozen, so that it moves on without a jump.
  Time time_frozen{};
  Time off_until = Time::min();
  Time busy_until = Time::min();
  bool busy_on_writes_only = false;
};

}  // namespace fieldtag::sim::bsd5
