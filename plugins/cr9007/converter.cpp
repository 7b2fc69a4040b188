#include "converter.hpp"

#include <fieldtag/driver.hpp>

#include "writes.hpp"

namespace fieldtag::cr9007 {
namespace {

/// Two scans at the slowest rate: the one under way, and a whole one.
constexpr Milliseconds kScanTime{1500};
/// The watchdog fires after about 4 s. This keeps under 2 s with another exchange in the way.
constexpr Milliseconds kKeepAlivePeriod{1200};
constexpr std::uint16_t kPolledRegisters = kSelection + 1;
constexpr std::string_view kCalibratingNote = "calibrating.v1";

/// The first fact that does not fit a CR 9007, or nothing.
std::string misfit(const Block& block) {
  if (block.words[0] != kChannelCount) return "register 0 does not count 6 channels";
  for (const std::uint16_t state : block.at(input(kState), kChannelCount)) {
    if (state > 1) return "registers 7 to 12 hold no channel states";
  }
  for (const std::span<const Row> rows :
       {std::span<const Row>(kSelectionRow), std::span<const Row>(kSettingRows)}) {
    for (const Row& row : rows) {
      if (!decode(row, block.at(row.at)).status.good()) {
        return cat("register 0x", hex(row.at.address), " holds no ", row.name, " code");
      }
    }
  }
  return code_at(block, kAddress) == 0 ? "register 0x2B holds no address" : "";
}

Status judge_temperature(const Block& block, unsigned channel) {
  const unsigned type = code_at(block, kSensorType);
  if (type < 1 || type > kHottest.size()) {
    return Status::uncertain(Reason::misconfigured, "a sensor type that is not documented", type);
  }
  const double celsius = static_cast<std::int16_t>(block.words[kTemperature + channel]) / 10.0;
  if (celsius >= kColdest && celsius <= kHottest[type - 1]) return {};
  return Status::uncertain(Reason::out_of_range,
                           cat("outside ", kColdest, " to ", kHottest[type - 1], " °C"));
}

Task<> poll_registers(Converter& converter, Link& link, std::uint16_t count) {
  co_await converter.read(link, count);
}

}  // namespace

Converter::Converter(Device& device)
    : device_(device),
      measurements_(device, {"measurements"}),
      settings_(device, {"settings", GroupKind::settings}),
      calibrating_(!device.note(kCalibratingNote).empty()) {
  device.add_group({"keep_alive", GroupKind::keep_alive, kKeepAlivePeriod, 1, 9},
                   [this](Link& link) { return keep_alive(link); });
  for (std::uint16_t channel = 0; channel < kChannelCount; ++channel) {
    measurements_.add(kChannelRows, cat("channel", channel + 1, "."), channel);
  }
  measurements_.add(kSelectionRow, "settings.");
  measurements_.read_together(input(0), kPolledRegisters);
  measurements_.on_poll = [this](Link& link) { return poll_registers(*this, link, kPolledRegisters); };
  measurements_.judge = [this](const auto& entry, const Block& block, Reading& reading) {
    if (entry.at.address < kSensorType) reading.status = judge(entry, block);
  };
  settings_.add(kSettingRows, "settings.");
  // Every read starts at register 0, so that values and their setup come from one moment.
  device.describe_group(settings_.group(), {"settings", GroupKind::settings, {}, 1, 7 + 2 * kRegisterCount});
  settings_.on_poll = [this](Link& link) { return poll_registers(*this, link, kRegisterCount); };
  settings_.on_write = [this](Link& link, const auto& entry, const Value& value) {
    return write_setting(*this, link, *entry.row, value, Keep::saved);
  };
  measurements_.on_write = settings_.on_write;
}

Task<Block> Converter::read(Link& link, std::uint16_t count) {
  Block block;
  block.start = input(0);
  block.words = co_await link.read_input(0, count);
  if (block.words[0] != kChannelCount)
    throw Failure(Reason::unexpected_reply, "register 0 does not count 6 channels");
  const std::array setup{code_at(block, kSensorType), code_at(block, kCurrent), code_at(block, kSelection)};
  if (setup_ && *setup_ != setup) {
    await_new_scan(link);
    // A restart, which drops what was not saved, may have caused it.
    if (count < kRegisterCount) device_.request_poll(settings_.group());
  }
  setup_ = setup;
  read_at_ = link.now();
  measurements_.publish(block);
  settings_.publish(block);
  co_return block;
}

Task<> Converter::keep_alive(Link& link) {
  // With a long period, values withheld after a change would otherwise stay bad until the next poll.
  const bool withheld = read_at_ < scanned_at_;
  if (withheld && link.now() >= scanned_at_) {
    co_await read(link, kPolledRegisters);
  } else {
    co_await link.read_input(0, 1);
  }
}

Status Converter::judge(const modbus::Table::Entry& entry, const Block& block) const {
  const unsigned first = entry.row->at.address;
  const unsigned channel = entry.at.address - first;
  if (!is_measured(block, channel)) return Status::bad(Reason::not_measured, "another channel is selected");
  if (read_at_ < scanned_at_)
    return Status::bad(Reason::not_measured, "not measured since the setup changed");
  if (first == kState || first >= kSensorAdc) return {};
  if (const std::uint16_t state = block.words[kState + channel]; state != 0) {
    return Status::bad(Reason::sensor_fault, "the signal is out of range, or a wire is broken", state);
  }
  // No sensor has 0 Ω, and a short circuit is a fault: so the unit has restarted and not yet scanned.
  if (block.words[kResistance + channel] == 0) return Status::bad(Reason::not_measured, "no measurement yet");
  if (calibrating_) {
    return Status::uncertain(Reason::misconfigured,
                             "being calibrated: finish with calibration.save or calibration.end");
  }
  return first == kTemperature ? judge_temperature(block, channel) : Status{};
}

void Converter::await_new_scan(const Link& link) { scanned_at_ = link.now() + kScanTime; }

void Converter::doubt(const Link& link, const Row& row) {
  if (row.at.address <= kSelection) await_new_scan(link);
  // The host does this after a write, but not after settings.try.
  if (const std::optional<Handle> tag = device_.find_tag(cat("settings.", row.name))) {
    device_.degrade(*tag, Status::uncertain(Reason::write_unconfirmed, "a write may have changed it"));
  }
  device_.request_poll(settings_.group());
}

void Converter::set_calibrating(bool calibrating) {
  if (std::exchange(calibrating_, calibrating) == calibrating) return;
  device_.set_note(kCalibratingNote, calibrating ? "yes" : "");
  device_.request_poll(measurements_.group());
}

Task<> Converter::find(Link& link) {
  const Request request = modbus::read_request(input(0), kRegisterCount);
  for (int tries_left = other_line_ ? 2 : 1; tries_left > 0; --tries_left) {
    const Reply reply = co_await link.attempt(request);
    try {
      link.check(request, reply);
      const Block block{input(0), modbus::parse_read_reply(reply.data, modbus::Space::input, kRegisterCount)};
      if (const std::string why = misfit(block); !why.empty()) throw WrongDevice(why);
      if (std::exchange(on_saved_line_, false)) other_line_.reset();
      co_return;
    } catch (const Failure&) {
      if (!other_line_ || reply.kind == ReplyKind::not_sent) throw;
      // A swap, so that both places are still known if the job is cancelled.
      const LineSettings here{.address = device_.line().address, .baud = device_.line().baud};
      device_.follow_line(*std::exchange(other_line_, here));
      on_saved_line_ = !on_saved_line_;
      if (tries_left == 1) throw;
    }
  }
}

std::string Converter::expect_at(const Block& registers) {
  const std::uint8_t address = code_at(registers, kAddress);
  const std::size_t baud_code = code_at(registers, kBaud);
  other_line_.reset();
  on_saved_line_ = false;
  if (device_.line().address != kSetupAddress || address == 0 || baud_code >= kBaudRates.size()) return {};
  const std::uint32_t baud = kBaudRates[baud_code];
  if (address == kSetupAddress && baud == kSetupBaud) return {};
  if (device_.address_is_taken(address)) {
    return cat("another device has address ", address,
               ": change settings.address before the jumper comes out");
  }
  other_line_ = LineSettings{.address = address, .baud = baud};
  return cat("it applies when the setup jumper comes out: then configure address: ", address,
             ", baud: ", baud);
}

std::optional<bool> Converter::jumper_is_in(const Block& registers) const {
  if (device_.line().address != kSetupAddress) return false;
  if (code_at(registers, kAddress) != kSetupAddress) return true;
  return std::nullopt;
}

}  // namespace fieldtag::cr9007
