#include "instrument.hpp"

#include <numbers>

namespace fieldtag::sim::bsd5 {
namespace {

Tank tank_at(Time time, const HeldTank& held) {
  const auto wave = [time](double period_hours) {
    const double hours = std::chrono::duration<double, std::ratio<3600>>(time).count();
    return std::sin(2 * std::numbers::pi * hours / period_hours);
  };
  return {.level = held.level.value_or(7.63 + 0.5 * wave(1)),
          .water_level = held.water_level.value_or(0.32 + 0.02 * wave(3)),
          .temperature = held.temperature.value_or(18.5 + 1.5 * wave(2)),
          .warming_per_metre = held.temperature ? 0 : 0.2,
          .density15 = held.density15.value_or(kUsualDensity),
          .gas_pressure = held.gas_pressure.value_or(1.2 + 0.3 * wave(0.5))};
}

const Sensor* sensor_of(const Instrument& unit, Pointer pointer) {
  if (pointer.area < kFirstSensorArea || pointer.area >= kFirstSensorArea + unit.sensors.size())
    return nullptr;
  const auto& sensor = unit.sensors[pointer.area - kFirstSensorArea];
  return sensor ? &*sensor : nullptr;
}

/// Table 13, without the algorithm's area: the algorithm cannot feed on its own results.
Reading follow_input(const Instrument& unit, Pointer pointer) {
  constexpr std::array kManualMeasures{Measure::kilogram_per_m3, Measure::celsius,    Measure::metre,
                                       Measure::kilopascal,      Measure::kilopascal, Measure::metre};
  if (pointer.area == kManualArea && pointer.channel < kManualMeasures.size()) {
    return convert(derived(unit.settings.real(reg::kLabDensity, pointer.channel)),
                   kManualMeasures[pointer.channel], pointer.measure);
  }
  const Sensor* sensor = sensor_of(unit, pointer);
  if (sensor == nullptr || pointer.channel >= sensor->type.channels()) return {};
  Reading reading = sensor->channels.at(pointer.channel).shown;
  if (reading.health == Health::failed_only) reading.health = Health::failed;
  return convert(reading, sensor->type.measure(pointer.channel), pointer.measure);
}

Reading follow(const Instrument& unit, Pointer pointer) {
  constexpr std::array kResultMeasures{
      Measure::metre,           Measure::celsius,     Measure::cubic_metre, Measure::metre,
      Measure::cubic_metre,     Measure::cubic_metre, Measure::cubic_metre, Measure::kilogram_per_m3,
      Measure::kilogram_per_m3, Measure::tonne,       Measure::tonne};
  if (pointer.area != kAlgorithmArea) return follow_input(unit, pointer);
  if (pointer.channel >= kResultMeasures.size()) return {};
  return convert(unit.channels.at(pointer.channel).shown, kResultMeasures[pointer.channel], pointer.measure);
}

std::vector<Thermometer> gather_thermometers(const Instrument& unit) {
  std::vector<Thermometer> thermometers;
  for (unsigned i = 0; i < kThermometers; ++i) {
    const Pointer pointer = unit.pointer(reg::kThermometerPointer, i);
    // One manual binding overrides all the others.
    if (pointer.area == kManualArea)
      return {Thermometer{0, derived(unit.settings.real(reg::kManualTemperature))}};
    if (!pointer.bound()) continue;
    thermometers.push_back({unit.settings.real(reg::kThermometerHeight, i), follow_input(unit, pointer)});
  }
  return thermometers;
}

DensitySource density_source(const Instrument& unit, Pointer pointer) {
  if (!pointer.bound()) return DensitySource::pressure;
  if (pointer.area == kManualArea) return DensitySource::laboratory;
  const Sensor* sensor = sensor_of(unit, pointer);
  return sensor != nullptr && sensor->type.code == kDp1Code ? DensitySource::dp1 : DensitySource::sensor;
}

Inputs gather_inputs(const Instrument& unit) {
  const Pointer water = unit.pointer(reg::kWaterPointer);
  const Pointer gas = unit.pointer(reg::kGasPointer);
  const Pointer density = unit.pointer(reg::kDensityPointer);
  return {.level = follow_input(unit, unit.pointer(reg::kLevelPointer)),
          .water_level = follow_input(unit, water),
          .water_bound = water.bound(),
          .hydrostatic_pressure = follow_input(unit, unit.pointer(reg::kHydrostaticPointer)),
          .gas_pressure = gas.bound() ? follow_input(unit, gas) : derived(0),
          .density = follow_input(unit, density),
          .density_source = density_source(unit, density),
          .thermometers = gather_thermometers(unit)};
}

/// In percent of the output's range.
Reading drive_output(const Instrument& unit, unsigned output) {
  const auto percent = [](double value, double zero, double full) {
    return derived(std::clamp((value - zero) / (full - zero) * 100, 0.0, 100.0));
  };
  const Settings& settings = unit.settings;
  const Pointer pointer = unit.pointer(reg::kOutputPointer, output);
  if (!pointer.bound()) {
    const std::uint32_t range = settings.word(reg::kOutputRange, output);
    return percent(settings.real(reg::kRemoteCurrent, output), range < 2 ? 0 : 4, range == 0 ? 5 : 20);
  }
  const Reading source = follow(unit, pointer);
  if (!source.good()) return derived(settings.real(reg::kOutputOnFault, output));
  return percent(source.value, settings.real(reg::kOutputZero, output),
                 settings.real(reg::kOutputFull, output));
}

/// Section 4.9.2. Returns whether the key is closed.
bool drive_key(const Instrument& unit, unsigned key) {
  const Pointer pointer = unit.pointer(reg::kKeyPointer, key);
  const bool closed = unit.key_closed.at(key);
  if (!pointer.bound()) return closed;
  const bool inverse = unit.settings.word(reg::kKeyInverse, key) != 0;
  const double threshold = unit.settings.real(reg::kKeyThreshold, key);
  const Reading source = follow(unit, pointer);
  if (!source.good() || source.value >= threshold) return !inverse;
  return source.value < threshold - unit.settings.real(reg::kKeyHysteresis, key) ? inverse : closed;
}

}  // namespace

Instrument::Instrument(Model model) : settings(model), sensors(sensor_slots(model)) {
  if (model == Model::bsd5a) {
    sensors[0] = Sensor{find_sensor_type(model, "DUU6-1")};
  } else {
    sensors[0] = Sensor{find_sensor_type(model, "DUU10-04")};
    sensors[1] = Sensor{find_sensor_type(model, "DTM3-8")};
    sensors[2] = Sensor{find_sensor_type(model, "p20")};
  }
  bind_inputs(sensors, settings);
  settings.set_word(reg::kOutputPointer,
                    Pointer{Quantity::level, Measure::metre, kAlgorithmArea, kLevel}.word());
  settings.set_real(reg::kOutputFull, kTankFullLevel);
  restart();
  measure(Time{});
}

void Instrument::measure(Time now) {
  const TankTable table(settings);
  read_sensors(sensors, tank_at(frozen_at.value_or(now) - time_frozen, held), settings, table);
  const Results results = has_atr() ? Results{} : calculate(settings, table, gather_inputs(*this));
  for (unsigned i = 0; i < results.size(); ++i) channels.at(i).update(results.at(i));
  for (unsigned i = 0; i < kOutputs; ++i) channels.at(kFirstOutput + i).update(drive_output(*this, i));
  for (unsigned i = 0; i < kKeys; ++i) {
    key_closed.at(i) = drive_key(*this, i);
    channels.at(kFirstKey + i).update(derived(key_closed.at(i) ? 1 : 0));
  }
}

void Instrument::restart() {
  for (unsigned i = 0; i < kOutputs; ++i) settings.set_real(reg::kRemoteCurrent + 2 * i, 0);
  for (unsigned i = 0; i < kKeys; ++i) key_closed.at(i) = settings.word(reg::kKeyInverse, i) != 0;
  for (ChannelState& channel : channels) channel.shown = {};
  for (auto& sensor : sensors) {
    if (!sensor) continue;
    for (ChannelState& channel : sensor->channels) channel.shown = {};
  }
  busy_until = Time::min();
}

bool Instrument::has_atr() const {
  return std::any_of(sensors.begin(), sensors.end(),
                     [](const auto& sensor) { return sensor && sensor->type.code == kAtrCode; });
}

}  // namespace fieldtag::sim::bsd5
