#include "process.hpp"

#include "sensors.hpp"
#include "setting_rows.hpp"

namespace fieldtag::gamma8m {
namespace {

using modbus::Block;
using modbus::input;

constexpr std::uint16_t kPolledRegisters = 0x43;

constexpr std::uint16_t sensor_offset(unsigned index) { return static_cast<std::uint16_t>(index * 0x20); }
std::string sensor_note(unsigned index) { return cat("sensor", index + 1, ".v1"); }

constexpr Row level(std::string_view name, std::uint16_t address) {
  return {name, input(address), modbus::f32, "Level at one float of a DUU2 sensor", "m"};
}
constexpr Row thermometer(std::string_view name, std::uint16_t address) {
  return {name, input(address), modbus::f32, "Temperature at one thermometer of a DTM probe", "°C"};
}
constexpr Row key(std::string_view name, std::uint16_t address) {
  return {.name = name,
          .at = modbus::coil(address),
          .codec = modbus::boolean,
          .description = "True while the key is closed. Writable unless bound to a sensor",
          .access = Access::write};
}
constexpr Row output(std::string_view name, std::uint16_t address) {
  return {name, input(address), modbus::u16, "Current output as a share of its span, before any reversal",
          "%"};
}

// Table 6.
constexpr Row kLevels[] = {level("level1", 0), level("level2", 2), level("level3", 4), level("level4", 6)};
constexpr Row kTemperature[] = {{"temperature", input(8), modbus::f32, "Temperature at a DUU2 sensor", "°C"}};
constexpr Row kPressure[] = {{"pressure", input(10), modbus::f32, "Pressure in the tank", "MPa"}};
constexpr Row kThermometers[] = {
    thermometer("temperature1", 0),   thermometer("temperature2", 2),   thermometer("temperature3", 4),
    thermometer("temperature4", 6),   thermometer("temperature5", 8),   thermometer("temperature6", 10),
    thermometer("temperature7", 12),  thermometer("temperature8", 14),  thermometer("temperature9", 16),
    thermometer("temperature10", 18), thermometer("temperature11", 20), thermometer("temperature12", 22),
    thermometer("temperature13", 24), thermometer("temperature14", 26), thermometer("temperature15", 28),
    thermometer("temperature16", 30)};
constexpr Row kKeysAndOutputs[] = {key("key1", 0), key("key2", 1),          key("key3", 2),
                                   key("key4", 3), output("output1", 0x41), output("output2", 0x42)};

/// Why a tag that the present sensor lacks has no value.
Status absence(unsigned code, const Block& block, modbus::Location first_value) {
  if (sensor_of(code).name.empty()) {
    return Status::bad(Reason::misconfigured, "a sensor type that is not documented", code);
  }
  if (code != 0)
    return Status::bad(Reason::not_measured, cat("a ", sensor_name(code), " does not measure this"));
  const auto reported =
      block.holds(first_value, 2) ? diagnosis(block.bits(first_value, modbus::u32)) : std::nullopt;
  return reported.value_or(Status::bad(Reason::sensor_absent, "the controller recognises no sensor here"));
}

/// The controller would switch a bound key and then switch it back.
Task<> require_unbound(Link& link, unsigned first, unsigned count) {
  const auto start = kKeys.address(first);
  const auto length = static_cast<std::uint16_t>((count - 1) * kKeys.size + 1);
  const modbus::Words words = co_await link.read_holding(start, length);
  for (std::size_t i = 0; i < count; ++i) {
    if (words[i * kKeys.size] == 0) continue;
    throw Failure(Reason::invalid_request, cat("key", first + i + 1, " follows a sensor: set settings.key",
                                               first + i + 1, ".sensor to none to switch it remotely"));
  }
}

}  // namespace

Process::Process(Device& device)
    : device_(device), table_(device, {"measurements"}, {.max_read = 71}), alarms_(device, table_.group()) {
  for (unsigned i = 0; i < type_tags_.size(); ++i) {
    type_tags_[i] = device.add_tag({cat("sensor", i + 1, ".type"),
                                    "Model of the sensor, such as DUU2-08-0, or none",
                                    {Type::text},
                                    group()});
    const std::string note = device.note(sensor_note(i));
    std::from_chars(note.data(), note.data() + note.size(), last_sensors_[i], 16);
    offer_tags(i, last_sensors_[i], Status::bad(Reason::not_read, "not read yet"));
  }
  table_.add(kKeysAndOutputs);
  // The types come with the values, so a swapped sensor's figures never show under the old names.
  table_.read_together(input(0), kPolledRegisters);
  table_.read_together(modbus::coil(0), kKeys.count);
  table_.on_poll = [this](Link& link) { return poll(link); };
  table_.on_block = [this](const Block& block) {
    if (block.holds(kSensorTypes)) fit_sensors(block);
  };
  table_.judge = [this](const auto& entry, const Block& block, Reading& reading) {
    judge(entry, block, reading);
  };
  table_.on_write = [this](Link& link, const auto& entry, const Value& value) {
    return write_key(link, entry, value);
  };
  describe_cost();
  add_commands();
}

void Process::add_commands() {
  CommandInfo keys{"keys.set", "Switches all four keys at the same moment. None may be bound", Access::write};
  for (unsigned number = 1; number <= kKeys.count; ++number) {
    keys.parameters.push_back({cat("key", number), "True closes the key", {Type::boolean}, true});
  }
  device_.add_command(keys, [this](Link& link, Call& call) { return set_keys(link, call); });
  device_.add_command({"status.acknowledge", "Clears the latched status alarms", Access::write},
                      [this](Link& link, Call& call) { return acknowledge(link, call); });
}

Task<> Process::poll(Link& link) {
  // The status goes first, because damaged settings put the values in doubt.
  const std::uint8_t reported = co_await alarms_.read(link);
  if (reported != 0) on_alarm();
  co_await table_.poll(link);
}

void Process::fit_sensors(const Block& block) {
  const auto types = static_cast<unsigned>(block.bits(kSensorTypes));
  fit_sensor(0, types >> 8U, block);
  fit_sensor(1, types & 0xFFU, block);
  if (std::exchange(fitted_types_, types) == types) return;
  device_.set_fact("sensors", cat(sensor_name(types >> 8U), ", ", sensor_name(types & 0xFFU)));
  describe_cost();
}

/// The table's own estimate, made whenever its rows change, lacks the status request.
void Process::describe_cost() const {
  constexpr std::uint32_t kBytes = 3 + 8 + 7 + 2 * kPolledRegisters;
  device_.describe_group(group(), {.name = "measurements", .exchange_count = 3, .byte_count = kBytes});
}

void Process::fit_sensor(unsigned index, unsigned code, const Block& block) {
  const Status absent = absence(code, block, input(sensor_offset(index)));
  offer_tags(index, code, absent);
  Reading type{sensor_name(code), {}};
  if (sensor_of(code).name.empty()) {
    type.status = Status::uncertain(Reason::invalid_value, absent.detail, code);
  } else if (code != 0 && std::exchange(last_sensors_.at(index), code) != code) {
    device_.set_note(sensor_note(index), hex(code));
  }
  device_.publish(type_tags_.at(index), type);
}

void Process::offer_tags(unsigned index, unsigned code, const Status& absent) {
  const Sensor sensor = sensor_of(code);
  const std::string prefix = cat("sensor", index + 1, ".");
  const auto offer = [&](std::span<const Row> rows, std::size_t count) {
    table_.add(rows.first(count), prefix, sensor_offset(index));
    table_.retire(rows.subspan(count), prefix, absent);
  };
  offer(kLevels, sensor.floats);
  offer(kTemperature, sensor.temperature ? 1 : 0);
  offer(kPressure, sensor.pressure ? 1 : 0);
  offer(kThermometers, sensor.thermometers);
}

void Process::judge(const modbus::Table::Entry& entry, const Block& block, Reading& reading) const {
  if (entry.at.space != modbus::Space::input) return;
  if (entry.at > kSensorTypes) {
    if (block.bits(entry.at) > 100) reading.status = Status::bad(Reason::invalid_value, "more than 100 %");
  } else if (const std::optional<Status> fault = diagnosis(block.bits(entry.at, modbus::u32))) {
    reading = {{}, *fault};
  } else if (reading.status.good() && entry.row->unit != "°C" && alarms_.has(Alarms::kSettingsCorrupt)) {
    // Levels and pressures are calculated from the settings; temperatures are not.
    reading.status = Status::uncertain(
        Reason::misconfigured,
        "the controller found its settings damaged: check them, then call status.acknowledge");
  }
}

Task<WriteResult> Process::write_key(Link& link, modbus::Table::Entry entry, Value value) {
  co_await require_unbound(link, entry.at.address, 1);
  co_return co_await table_.write(link, entry, value);
}

Task<> Process::set_keys(Link& link, Call& call) {
  modbus::Words wanted;
  for (unsigned number = 1; number <= kKeys.count; ++number) {
    wanted.push_back(call.get<bool>(cat("key", number)) ? 1 : 0);
  }
  co_await require_unbound(link, 0, kKeys.count);
  const Request request = modbus::write_coils_request(0, wanted);
  WriteResult result = co_await send_write(link, request);
  if (result.outcome == Outcome::rejected) throw Failure(Reason::refused, result.message);
  try {
    const modbus::Span keys{modbus::coil(0), kKeys.count};
    const Block found = co_await table_.read(link, keys);
    const modbus::Words& state = found.words;
    result = result.read_back(state == wanted, cat(state[0], " ", state[1], " ", state[2], " ", state[3]));
  } catch (const Failure& failure) {
    result.message += cat(result.message.empty() ? "acknowledged" : "", "; not read back: ", failure.what());
    const Status doubt = Status::uncertain(Reason::write_unconfirmed, "keys.set may have switched it");
    for (const Row& row : std::span(kKeysAndOutputs).first(kKeys.count)) {
      device_.degrade(table_.entry(row.name).tag, doubt);
    }
    device_.request_poll(group());
  }
  if (result.outcome == Outcome::unknown) throw Failure(Reason::write_unconfirmed, result.message);
  if (result.outcome == Outcome::mismatch) throw Failure(Reason::refused, result.message);
  call.say(result.message.empty() ? "verified" : result.message);
}

Task<> Process::acknowledge(Link& link, Call& call) {
  const std::uint8_t reported = co_await alarms_.acknowledge(link);
  if (reported != 0) on_alarm();
  device_.request_poll(group());
  call.say(reported != 0 ? "the controller has just reported a new alarm, which stays set"
                         : "no alarm is set");
}

}  // namespace fieldtag::gamma8m
