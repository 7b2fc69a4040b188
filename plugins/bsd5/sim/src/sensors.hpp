// The fitted sensors: what they read from the tank, and the pointers that suit them.
#pragma once

#include <array>
#include <optional>

#include "sensor_types.hpp"
#include "tables.hpp"
#include "tank.hpp"

namespace fieldtag::sim::bsd5 {

/// A channel as its registers show it, with whatever a control has forced on it.
struct ChannelState {
  Reading shown;
  std::optional<double> fixed;
  Health fault = Health::good;

  /// A channel that is not good keeps its last value: only the flags tell.
  void update(Reading reading);
};

struct Sensor {
  SensorType type;
  std::array<ChannelState, kSensorChannels> channels{};
  /// Gives each sensor a serial number of its own. 0 for those that the unit starts with.
  std::uint32_t fitting = 0;
};

/// One for each slot of the model.
using Sensors = std::vector<std::optional<Sensor>>;

void read_sensors(Sensors& sensors, const Tank& tank, const Settings& settings, const TankTable& table);

/// Binds the algorithm's inputs to the fitted sensors, as an engineer would at the keypad.
void bind_inputs(const Sensors& sensors, Settings& settings);

}  // namespace fieldtag::sim::bsd5
