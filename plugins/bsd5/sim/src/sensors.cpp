#include "sensors.hpp"

#include "calculation.hpp"

namespace fieldtag::sim::bsd5 {
namespace {

/// In m, °C, kg/m³, kPa, m³, t and mA.
double true_value(const SensorType& type, unsigned channel, const Tank& tank) {
  const double density = tank.density15 * expansion_factor(0, tank.density15, tank.temperature);
  const double product_volume = tank_volume(tank.level) - tank_volume(tank.water_level);
  const Role role = type.role(channel);
  const unsigned nth = type.count(role, channel);
  switch (role) {
    case Role::level:
      return tank.level;
    case Role::water_level:
      return tank.water_level;
    case Role::lower_interface:
      return tank.water_level / (2 + nth);
    case Role::bottom_level:
      return 0.05;
    case Role::layer_height:
      return tank.level - tank.water_level;
    case Role::distance:
      return kTankRoof - tank.level;
    case Role::gas_pressure:
      return tank.gas_pressure;
    case Role::hydrostatic_pressure:
      return tank.gas_pressure +
             density * kLocalGravity * std::max(tank.level - kPressureCellHeight, 0.0) / 1000;
    case Role::thermometer:
      return tank.temperature +
             tank.warming_per_metre * (thermometer_height(nth, type.count(role)) - tank.level / 2);
    case Role::housing_temperature:
      return tank.temperature + 3;
    case Role::mean_temperature:
      return tank.temperature;
    case Role::density:
      return density;
    case Role::volume:
      return tank_volume(tank.level);
    case Role::water_volume:
      return tank_volume(tank.water_level);
    case Role::layer_volume:
      return product_volume;
    case Role::mass:
      return product_volume * density / 1000;
    case Role::current:
      return 4 + 16 * tank.level / kTankFullLevel;
  }
  return NAN;
}

/// What the settings of table 15 or 16 add to a channel, in its own unit.
double channel_offset(const Settings& settings, unsigned slot, const SensorType& type, unsigned channel) {
  if (settings.model() == Model::bsd5n) return settings.real(reg::kSensor + slot * reg::kStride, channel);
  // A DUU10 keeps its offsets in its own memory.
  if (type.name.starts_with("DUU10")) return 0;
  switch (type.role(channel)) {
    case Role::level:
    case Role::water_level:
    case Role::lower_interface:
      return settings.real(reg::kTankHeight) - kTankRoof + settings.real(reg::kFloatOffset, channel);
    case Role::gas_pressure:
      return settings.real(reg::kGasOffset);
    case Role::hydrostatic_pressure:
      return settings.real(reg::kHydrostaticOffset);
    case Role::density:
      return type.code == kDp1Code ? settings.real(reg::kDensityOffset) : 0;
    default:
      return 0;
  }
}

Reading read_channel(const Sensor& sensor, unsigned slot, unsigned channel, const Tank& tank,
                     const Settings& settings, const TankTable& table) {
  const SensorType& type = sensor.type;
  const Role role = type.role(channel);
  // A BSD5A finds the volume in its own table, while a HART probe carries one.
  if (role == Role::volume && settings.model() == Model::bsd5a) return table.volume(sensor.channels[0].shown);

  const Measure measure = type.measure(channel);
  const double scale = measure == Measure::millimetre ? 1000 : measure == Measure::millibar ? 10 : 1;
  const double value =
      true_value(type, channel, tank) * scale + channel_offset(settings, slot, type, channel);
  const bool first_float = role == Role::level || role == Role::layer_height;
  return derived(first_float ? correct_level(settings, slot, value / scale) * scale : value);
}

/// To the first channel that has the role; unbound if none has.
Pointer point_at(const Sensors& sensors, Role role, Quantity quantity, Measure measure) {
  for (unsigned slot = 0; slot < sensors.size(); ++slot) {
    if (!sensors[slot]) continue;
    const auto channel = sensors[slot]->type.layout.find(static_cast<char>(role));
    if (channel == std::string::npos) continue;
    return {quantity, measure, kFirstSensorArea + slot, static_cast<unsigned>(channel)};
  }
  return {};
}

/// Uses the sensor that has the most thermometers, or the manual temperature if none has any.
void bind_thermometers(const Sensors& sensors, Settings& settings) {
  Pointer pointer{Quantity::temperature, Measure::celsius, kManualArea, 1};
  unsigned count = 0;
  for (unsigned slot = 0; slot < sensors.size(); ++slot) {
    if (!sensors[slot] || sensors[slot]->type.count(Role::thermometer) <= count) continue;
    const SensorType& type = sensors[slot]->type;
    count = type.count(Role::thermometer);
    pointer.area = kFirstSensorArea + slot;
    pointer.channel = static_cast<unsigned>(type.layout.find(static_cast<char>(Role::thermometer)));
  }
  for (unsigned i = 0; i < kThermometers; ++i, ++pointer.channel) {
    const bool used = i < std::max(count, 1U);
    settings.set_word(reg::kThermometerPointer + 2 * i, used ? pointer.word() : 0);
    settings.set_real(reg::kThermometerHeight + 2 * i, used ? thermometer_height(i, count) : 0);
  }
}

}  // namespace

void ChannelState::update(Reading reading) {
  if (fixed) reading = {*fixed, Health::good};
  shown.health = std::max(reading.health, fault);
  if (shown.good() || fixed) shown.value = static_cast<float>(reading.value);
}

void read_sensors(Sensors& sensors, const Tank& tank, const Settings& settings, const TankTable& table) {
  for (unsigned slot = 0; slot < sensors.size(); ++slot) {
    if (!sensors[slot]) continue;
    Sensor& sensor = *sensors[slot];
    for (unsigned channel = 0; channel < sensor.type.channels(); ++channel) {
      sensor.channels.at(channel).update(read_channel(sensor, slot, channel, tank, settings, table));
    }
  }
}

void bind_inputs(const Sensors& sensors, Settings& settings) {
  Pointer level = point_at(sensors, Role::level, Quantity::level, Measure::metre);
  if (!level.bound()) level = {Quantity::level, Measure::metre, kManualArea, 2};
  const Pointer water = point_at(sensors, Role::water_level, Quantity::level, Measure::metre);
  const Pointer gas = point_at(sensors, Role::gas_pressure, Quantity::pressure, Measure::kilopascal);
  const Pointer hydrostatic =
      point_at(sensors, Role::hydrostatic_pressure, Quantity::pressure, Measure::kilopascal);
  Pointer density = point_at(sensors, Role::density, Quantity::density, Measure::kilogram_per_m3);
  if (!density.bound()) density = {Quantity::density, Measure::kilogram_per_m3, kManualArea, 0};
  if (gas.bound() && hydrostatic.bound()) density = {};

  settings.set_word(reg::kLevelPointer, level.word());
  settings.set_word(reg::kWaterPointer, water.word());
  settings.set_word(reg::kExcludeWater, water.bound() ? 1 : 0);
  settings.set_word(reg::kGasPointer, gas.word());
  settings.set_word(reg::kHydrostaticPointer, hydrostatic.word());
  settings.set_word(reg::kDensityPointer, density.word());
  bind_thermometers(sensors, settings);
}

}  // namespace fieldtag::sim::bsd5
