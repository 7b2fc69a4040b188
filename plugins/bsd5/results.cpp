#include "results.hpp"

namespace fieldtag::bsd5 {
namespace {

constexpr std::uint16_t kResultFlags = 0x08;
constexpr std::uint16_t kResultValues = 0x0E;
constexpr std::uint16_t kKeyStates = 0x30;
constexpr std::uint16_t kResultRegisters = kKeyStates + 2 - kResultFlags;
constexpr std::uint16_t kKeyPointers = 0x2C;

/// The validity flags while an ATR has stopped the algorithm. They pass two idle results as valid, and key 2
/// as not valid, so neither is taken at its word.
constexpr std::uint32_t kValidWithAtr = 0x0003F800;

struct ResultTag {
  std::string_view name;
  std::string_view unit;
  std::string_view description;
  /// What a half-written strapping table leaves of it. Mean temperatures are weighted by volume.
  Quality without_strapping = Quality::good;
};

constexpr std::string_view kOutputDescription = "Current output, as a share of its range";
constexpr std::string_view kKeyDescription = "Key: true is closed. Writable unless it is bound to a channel";

constexpr std::array<ResultTag, kResultChannels> kResultTags{{
    {"level", "m", "Level of the product"},
    {"temperature", "°C", "Mean temperature of the product", Quality::uncertain},
    {"volume.total", "m³", "Volume of product and bottom water", Quality::bad},
    {"water.level", "m", "Level of the bottom water"},
    {"water.volume", "m³", "Volume of the bottom water", Quality::bad},
    {"volume.actual", "m³", "Volume of the product at its own temperature", Quality::bad},
    {"volume.standard", "m³", "Volume of the product at settings.reference_temperature", Quality::bad},
    {"density.actual", "kg/m³", "Density of the product at its own temperature", Quality::uncertain},
    {"density.standard", "kg/m³", "Density of the product at settings.reference_temperature",
     Quality::uncertain},
    {"mass.gross", "t", "Gross mass of the product", Quality::bad},
    {"mass.net", "t", "Mass without water, salts and solids", Quality::bad},
    {"level_min", "m", "Level below which the laboratory density replaces the measured one"},
    {"water.temperature", "°C", "Mean temperature of the bottom water", Quality::uncertain},
    {"output1", "%", kOutputDescription},
    {"output2", "%", kOutputDescription},
    {"output3", "%", kOutputDescription},
    {"output4", "%", kOutputDescription},
    {"key1", "", kKeyDescription},
    {"key2", "", kKeyDescription},
}};

/// The unit would acknowledge the command and switch the key back in its next cycle.
void refuse_bound_key(const modbus::Words& pointers, unsigned key) {
  const Pointer pointer = Pointer::from(long_at(pointers, std::size_t{2} * key));
  if (!pointer.bound()) return;
  throw Failure(Reason::invalid_request,
                cat("key ", key + 1, " is bound to ", pointer.text(), "; set settings.key", key + 1,
                    ".source to none to switch it from here"));
}

std::string key_words(bool first, bool second) { return cat("key1=", first, " key2=", second); }

}  // namespace

Results::Results(Device& device, const Sensors& sensors, const TableMarks& marks)
    : device_(device),
      sensors_(sensors),
      marks_(marks),
      group_(device.add_group(
          {.name = "measurements", .exchange_count = 1, .byte_count = 7 + 2 * kResultRegisters},
          [this](Link& link) { return poll(link); })) {
  statuses_.fill(Status::bad(Reason::not_read, "not read yet"));
  for (unsigned channel = 0; channel < kResultChannels; ++channel) {
    const ResultTag& row = kResultTags[channel];
    TagInfo info{
        std::string(row.name), std::string(row.description), {Type::float32, std::string(row.unit)}, group_};
    Device::Write writer;
    if (channel >= kFirstKey) {
      info.spec.type = Type::boolean;
      info.access = Access::write;
      writer = [this, channel](Link& link, const Value& value) {
        return write_key(link, channel - kFirstKey, std::get<bool>(value));
      };
    }
    tags_[channel] = device.add_tag(info, writer);
  }
  device.add_command({"keys.set",
                      "Switch both keys in one request",
                      Access::write,
                      {{"key1", "True closes key 1", {Type::boolean}, true},
                       {"key2", "True closes key 2", {Type::boolean}, true}}},
                     [this](Link& link, Call& call) { return set_keys(link, call); });
}

std::string_view Results::name(unsigned channel) { return kResultTags.at(channel).name; }
std::string_view Results::unit(unsigned channel) { return kResultTags.at(channel).unit; }

Task<> Results::poll(Link& link) { co_await read(link); }

Task<Results::Readings> Results::read(Link& link) {
  const modbus::Words words = co_await link.read_input(kResultFlags, kResultRegisters);
  const Flags flags = Flags::at(words, 0);
  const bool stopped = flags.valid == kValidWithAtr || sensors_.has_atr();
  Flags key_flags = flags;
  if (flags.valid == kValidWithAtr) key_flags.valid |= 3U << kFirstKey;

  Readings readings;
  for (unsigned channel = 0; channel < kResultChannels; ++channel) {
    Reading& reading = readings[channel];
    if (channel >= kFirstKey) {
      const bool closed = (long_at(words, kKeyStates - kResultFlags) >> (channel - kFirstKey) & 1U) != 0;
      reading = {closed, key_flags.status(channel)};
    } else if (stopped && channel < kFirstOutput) {
      reading.status =
          Status::bad(Reason::not_measured,
                      "with an ATR the unit computes nothing; use the ATR's own channels", flags.valid);
    } else {
      reading = modbus::decode(modbus::f32,
                               std::span(words).subspan(kResultValues - kResultFlags + 2 * channel, 2));
      // The table comes first: it is the likely cause of a flag.
      reading.status = worse(worse(table_status(channel), flag_status(flags, channel)), reading.status);
    }
    publish(channel, reading);
  }
  co_return readings;
}

void Results::publish(unsigned channel, const Reading& reading) {
  statuses_[channel] = reading.status;
  if (reading.status.quality == Quality::bad) return device_.degrade(tags_[channel], reading.status);
  device_.publish(tags_[channel], reading);
}

Status Results::flag_status(const Flags& flags, unsigned channel) const {
  Status status = flags.status(channel);
  const bool from_step_5 = channel == kWaterVolume || channel == kWaterTemperature;
  if (status.reason != Reason::invalid_value || (!from_step_5 && channel != kWaterLevel)) return status;
  if (!water_is_bound) {
    return Status::bad(Reason::not_measured, "settings.source.water_level is none", flags.valid);
  }
  if (from_step_5 && !water_is_excluded) {
    return Status::bad(Reason::not_measured, "settings.water.mode is included", flags.valid);
  }
  return status;
}

Status Results::table_status(unsigned channel) const {
  Status status;
  if (channel >= kFirstOutput || channel == kMinimumLevel) return status;
  const Quality quality = kResultTags[channel].without_strapping;
  if (quality != Quality::good) status = marks_.status(kStrapping, quality);
  // Any sensor may be the source of a level, and the keypad can change which at any time.
  for (unsigned slot = 0; slot < sensors_.slot_count(); ++slot) {
    status = worse(status, marks_.status(correction_name(slot)));
  }
  return status;
}

void Results::apply_marks() {
  for (unsigned channel = 0; channel < kFirstOutput; ++channel) {
    const Status status = table_status(channel);
    if (status.quality < statuses_[channel].quality) publish_status(channel, status);
  }
  request_poll();
}

void Results::outdate(ResultChannel channel) {
  publish_status(channel, Status::bad(Reason::not_read, "not read since a setting changed its meaning"));
}

void Results::publish_status(unsigned channel, const Status& status) {
  statuses_[channel] = status;
  device_.degrade(tags_[channel], status);
}

Task<modbus::Words> Results::read_keys(Link& link) {
  modbus::Words states = co_await link.read_coils(0, 2);
  for (unsigned key = 0; key < 2; ++key) {
    // This reply has no flags, so it cannot clear what they said.
    if (statuses_[kFirstKey + key].good()) publish(kFirstKey + key, {states[key] != 0, {}});
  }
  co_return states;
}

Task<WriteResult> Results::write_key(Link& link, unsigned key, bool closed) {
  const modbus::Words pointers = co_await link.read_holding(kKeyPointers, 4);
  refuse_bound_key(pointers, key);
  const WriteResult sent =
      co_await send_write(link, modbus::write_coil_request(static_cast<std::uint16_t>(key), closed));
  const ReadBack read_back = [this, &link, key]() -> Task<Value> {
    const modbus::Words states = co_await read_keys(link);
    co_return Value(states[key] != 0);
  };
  const Value wanted = closed;
  co_return co_await confirm_write(sent, read_back, wanted);
}

Task<> Results::set_keys(Link& link, Call& call) {
  const std::array<std::uint16_t, 2> states{call.get<bool>("key1"), call.get<bool>("key2")};
  const modbus::Words pointers = co_await link.read_holding(kKeyPointers, 4);
  refuse_bound_key(pointers, 0);
  refuse_bound_key(pointers, 1);
  const WriteResult sent = co_await send_write(link, modbus::write_coils_request(0, states));
  const ReadBack read_back = [this, &link]() -> Task<Value> {
    const modbus::Words found = co_await read_keys(link);
    co_return Value(key_words(found[0] != 0, found[1] != 0));
  };
  const Value wanted = key_words(states[0] != 0, states[1] != 0);
  const WriteResult result = co_await confirm_write(sent, read_back, wanted);
  if (result.outcome == Outcome::rejected) throw Failure(Reason::refused, result.message);
  if (result.outcome == Outcome::unknown || result.outcome == Outcome::acknowledged) {
    // The host does this after a write, but cannot know what a command changes.
    for (unsigned channel = kFirstKey; channel < kResultChannels; ++channel) {
      if (!statuses_[channel].good()) continue;
      device_.degrade(tags_[channel],
                      Status::uncertain(Reason::write_unconfirmed, "keys.set was not read back"));
    }
    request_poll();
  }
  if (result.outcome != Outcome::verified) throw Failure(Reason::write_unconfirmed, result.message);
  call.say(cat(wanted, ", verified"));
}

}  // namespace fieldtag::bsd5
