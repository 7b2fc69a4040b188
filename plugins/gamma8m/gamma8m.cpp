// The Albatros GAMMA-8M level controller: identity, firmware and diagnostics.
#include <fieldtag/plugin.hpp>

#include "process.hpp"
#include "sensors.hpp"
#include "settings.hpp"

namespace fieldtag::gamma8m {
namespace {

constexpr std::uint16_t kLoopbackPattern = 0xFAC4;

/// Registers 0x40 to 0x46.
Task<modbus::Block> read_identity(Link& link) {
  modbus::Block block;
  block.start = kSensorTypes;
  block.words = co_await link.read(kSensorTypes, 7);
  co_return block;
}

/// Table 10.
struct Firmware {
  explicit Firmware(const modbus::Block& identity)
      : version(identity.words[3]),
        day_month(identity.words[4]),
        year(identity.words[5]),
        checksum(identity.words[6]) {}

  [[nodiscard]] std::string version_text() const {
    return cat(hex(version >> 8U, 1), ".", hex(version & 0xFFU));
  }
  [[nodiscard]] std::string date() const {
    return cat("20", hex(year >> 8U), "-", hex(day_month & 0xFFU), "-", hex(day_month >> 8U));
  }
  [[nodiscard]] bool plausible() const {
    const unsigned day = day_month >> 8U;
    const unsigned month = day_month & 0xFFU;
    const bool bcd =
        cat(hex(version), hex(day_month), hex(year)).find_first_of("ABCDEF") == std::string::npos;
    return bcd && version != 0 && day >= 1 && day <= 0x31 && month >= 1 && month <= 0x12 &&
           (year & 0xFFU) == 0;
  }
  [[nodiscard]] std::string_view verdict() const {
    if (version != 0x0126) return "the manual gives no checksum for this version";
    return checksum == 0x4C3D ? "matches the manual" : "differs from the manual's 4C3D";
  }

  unsigned version;
  unsigned day_month;
  unsigned year;
  unsigned checksum;
};

Task<> loop_back(Link& link, std::uint16_t data) {
  const Request request = Request(0x08).word(0).word(data);
  const Bytes echo = co_await link.exchange(request);
  if (echo != request.exchange().request) {
    throw Failure(Reason::unexpected_reply,
                  cat("sent ", hex_dump(request.exchange().request), ", but ", hex_dump(echo), " came back"));
  }
}

Task<> test_loopback(Link& link, Call& call) {
  const auto data = static_cast<std::uint16_t>(call.get_or<std::int64_t>("data", kLoopbackPattern));
  co_await loop_back(link, data);
  call.say(cat("0x", hex(data, 4), " came back unchanged"));
}

class Gamma8m : public Driver {
 public:
  explicit Gamma8m(Device& device)
      : device_(device),
        process_(device),
        settings_(device, process_.group()),
        firmware_group_(device.add_group({"firmware", GroupKind::settings, {}, 1, 21},
                                         [this](Link& link) { return poll_firmware(link); })),
        version_(add_firmware_tag("version", "Version of the firmware")),
        date_(add_firmware_tag("date", "Release date of the firmware")),
        checksum_(add_firmware_tag("checksum", "Checksum of its metrological part: 4C3D for version 1.26")) {
    process_.on_alarm = [this] {
      device_.request_poll(settings_.group());
      device_.request_poll(firmware_group_);
    };
    device.add_command({"loopback.test",
                        "Checks that the controller returns a word unchanged",
                        Access::read_only,
                        {{"data", "The word to send. Default: 0xFAC4", {Type::int64, "", 0, 0xFFFF}}}},
                       test_loopback);
  }

  // Function 07 would be a good fact too, but it clears the alarms.
  Task<Identity> identify(Link& link) override {
    const modbus::Block block = co_await read_identity(link);
    const Firmware firmware(block);
    if (!firmware.plausible()) throw WrongDevice("registers 0x43 to 0x45 hold no firmware version and date");
    if (block.words[1] > 0xFF || block.words[2] > 0xFF)
      throw WrongDevice("registers 0x41 and 0x42 hold no outputs");
    co_await link.read_coils(0, 4);
    process_.fit_sensors(block);
    co_return Identity{"GAMMA-8M", firmware.version_text()};
  }

  Task<> diagnose(Link& link, Call& report) override {
    co_await loop_back(link, kLoopbackPattern);
    co_await process_.poll(link);
    const modbus::Block block = co_await read_identity(link);
    const Firmware firmware(block);
    report.emit({{"loopback", std::string("passed")},
                 {"firmware", firmware.version_text()},
                 {"firmware_date", firmware.date()},
                 {"checksum", hex(firmware.checksum, 4)},
                 {"checksum_verdict", std::string(firmware.verdict())},
                 {"rom_replaced", process_.alarms().has(Alarms::kRomReplaced)},
                 {"settings_corrupt", process_.alarms().has(Alarms::kSettingsCorrupt)},
                 {"sensor1", sensor_name(block.words[0] >> 8U)},
                 {"sensor2", sensor_name(block.words[0] & 0xFFU)}});
  }

 private:
  Handle add_firmware_tag(std::string_view name, std::string description) {
    return device_.add_tag({cat("firmware.", name), std::move(description), {Type::text}, firmware_group_});
  }

  Task<> poll_firmware(Link& link) {
    const modbus::Block block = co_await read_identity(link);
    const Firmware firmware(block);
    device_.publish(version_, {firmware.version_text(), {}});
    device_.publish(date_, {firmware.date(), {}});
    device_.publish(checksum_, {hex(firmware.checksum, 4), {}});
  }

  Device& device_;
  Process process_;
  Settings settings_;
  Handle firmware_group_;
  Handle version_;
  Handle date_;
  Handle checksum_;
};

PluginInfo describe_plugin() {
  return {.name = "gamma8m",
          .version = FIELDTAG_PLUGIN_VERSION,
          .description = "Albatros GAMMA-8M level controller",
          .baud_rates = {1200, 2400, 4800, 9600, 19200},
          .silence_chars = 4,
          // Two characters at 1200 baud and 5 ms (section 7.2.4).
          .reply_time = Milliseconds(25),
          .options = {{std::string(kLockOption),
                       "Lock the keypad while a setting is written. Default: false",
                       {Type::boolean}}},
          .discovery = Discovery{}};
}

}  // namespace
}  // namespace fieldtag::gamma8m

FIELDTAG_PLUGIN(fieldtag::gamma8m::Gamma8m, fieldtag::gamma8m::describe_plugin())
