// The Albatros BSD5A and BSD5N tank gauging units: identity, health, and the parts put together.
#include <fieldtag/plugin.hpp>

#include "mass_verify.hpp"
#include "settings.hpp"
#include "tables.hpp"

namespace fieldtag::bsd5 {
namespace {

constexpr std::uint16_t kIdentityRegisters = 10;

/// Table 6. A CR 9007 also has 6 in its first register.
Model recognise(const modbus::Words& words) {
  if (words[0] != 6 && words[0] != 7) throw WrongDevice(cat("its type is ", words[0], ", not 6 or 7"));
  if (words[1] != 0 || long_at(words, 2) != 0) throw WrongDevice("its reserved registers are not zero");
  if (words[5] == 0 || !modbus::decode(modbus::bcd16, std::span(words).subspan(5, 1)).status.good()) {
    throw WrongDevice("it has no firmware version in BCD");
  }
  const std::uint32_t present = long_at(words, 8);
  if ((present & 1U) == 0 || present >> kResultChannels != 0) {
    throw WrongDevice(cat("its channel flags are 0x", hex(present, 8), ", not 0x0007FFFF"));
  }
  return static_cast<Model>(words[0]);
}

std::string firmware_version(const modbus::Words& words) {
  return cat(hex(words[5] >> 8U, 1), ".", hex(words[5] & 0xFFU));
}

std::string firmware_date(const modbus::Words& words) {
  return cat("20", hex(words[7] >> 8U), "-", hex(words[6] & 0xFFU), "-", hex(words[6] >> 8U));
}

Task<std::int64_t> read_status_byte(Link& link) {
  const Bytes reply = co_await link.exchange(Request(0x07));
  if (reply.size() != 2) throw Failure(Reason::unexpected_reply, cat("unexpected reply ", hex_dump(reply)));
  co_return reply[1];
}

Task<> test_loopback(Link& link, Call& call) {
  Request request(0x08);
  request.word(0).word(static_cast<std::uint16_t>(call.get_or<std::int64_t>("data", 0xFAC4)));
  const Bytes reply = co_await link.exchange(request);
  if (reply != request.exchange().request) {
    throw Failure(Reason::unexpected_reply,
                  cat("sent ", hex_dump(request.exchange().request), " and got ", hex_dump(reply)));
  }
  call.say("the unit returned the data unchanged");
}

class Bsd5 : public Driver {
 public:
  explicit Bsd5(Device& device)
      : device_(device),
        marks_(device),
        sensors_(device, marks_),
        results_(device, sensors_, marks_),
        settings_(device, results_),
        tables_(device, marks_) {
    marks_.on_change = [this] {
      results_.apply_marks();
      sensors_.apply_marks();
    };
    sensors_.on_change = [this] { settings_.fit(model_, sensors_.data(0).code()); };
    add_mass_verify(device, sensors_, results_, marks_);
    device.add_command({"loopback.test",
                        "Have the unit return two bytes (function 08)",
                        Access::read_only,
                        {{"data", "The two bytes, as a number", {Type::int64, "", 0, 0xFFFF}}}},
                       test_loopback);
    const Handle group = device.add_group({"status", GroupKind::settings, {}, 1, 3},
                                          [this](Link& link) { return poll_status(link); });
    status_ = device.add_tag({"status.code",
                              "Result of the power-on tests; the manual does not explain its bits",
                              {Type::int64},
                              group});
  }

  Task<Identity> identify(Link& link) override {
    const modbus::Words words = co_await link.read_input(0, kIdentityRegisters);
    model_ = recognise(words);
    device_.set_fact("firmware_date", firmware_date(words));
    device_.set_fact("firmware_checksum", "0x" + hex(words[4], 4));
    tables_.fit(model_);
    sensors_.reset(model_);
    try {
      co_await sensors_.identify(link);
    } catch (const modbus::Refusal&) {
      device_.set_fact("sensors", "not read");  // It is a BSD5 all the same, and the polls will tell why.
    }
    settings_.fit(model_, sensors_.data(0).code());
    Identity identity{model_ == Model::bsd5a ? "BSD5A" : "BSD5N", firmware_version(words)};
    co_return identity;
  }

  Task<> diagnose(Link& link, Call& report) override {
    const auto emit = [&report](const std::string& item, const std::string& finding) {
      report.emit({{"item", item}, {"finding", finding}});
    };
    const modbus::Words words = co_await link.read_input(0, kIdentityRegisters);
    emit("firmware",
         cat(firmware_version(words), " of ", firmware_date(words), ", checksum 0x", hex(words[4], 4)));
    const std::int64_t status = co_await read_status_byte(link);
    emit("status byte", "0x" + hex(static_cast<std::uint64_t>(status)));

    co_await sensors_.survey(link);
    for (unsigned slot = 0; slot < sensors_.slot_count(); ++slot) {
      const SensorData& data = sensors_.data(slot);
      emit(cat("sensor", slot + 1),
           data.empty() ? "none" : cat(sensor_name(data.code()), ", firmware ", data.firmware()));
      for (unsigned channel = 0; channel < kChannels; ++channel) {
        const Status health = data.channel(channel).status;
        if (health.good() || health.reason == Reason::sensor_absent) continue;
        emit(cat("sensor", slot + 1, ".channel", channel + 1), health.detail);
      }
    }
    const Results::Readings readings = co_await results_.read(link);
    for (unsigned channel = 0; channel < kResultChannels; ++channel) {
      if (!readings[channel].status.good())
        emit(cat(Results::name(channel)), readings[channel].status.detail);
    }
  }

  [[nodiscard]] std::string explain_exception(std::uint8_t code) const override {
    return code == 5 ? "accepted, but the work will take long" : Driver::explain_exception(code);
  }

 private:
  Task<> poll_status(Link& link) {
    const std::int64_t status = co_await read_status_byte(link);
    device_.publish(status_, {status, {}});
  }

  Device& device_;
  TableMarks marks_;
  Sensors sensors_;
  Results results_;
  Settings settings_;
  Tables tables_;
  Model model_ = Model::bsd5n;
  Handle status_ = 0;
};

}  // namespace
}  // namespace fieldtag::bsd5

FIELDTAG_PLUGIN(fieldtag::bsd5::Bsd5, {.name = "bsd5",
                                       .version = FIELDTAG_PLUGIN_VERSION,
                                       .description = "Albatros BSD5A and BSD5N tank gauging unit",
                                       .framings = {fieldtag::Framing::rtu},
                                       .baud_rates = {4800, 9600, 14400, 28800, 57600, 115200},
                                       .max_address = 247,
                                       .silence_chars = 4,
                                       .options = fieldtag::bsd5::Sensors::options(),
                                       .discovery = fieldtag::Discovery{}})
