// Write this from the instrument's manual, and share nothing with the driver: a misreading common to both
// would pass every test.
#include "thermostat_sim.hpp"

#include <stdexcept>

namespace {
using namespace fieldtag::sim;

class SimulatedThermostat : public Unit {
 public:
  explicit SimulatedThermostat(const UnitOptions& options)
      : line_{options.address, options.baud, options.framing.value_or(Framing::rtu)} {
    if (!options.extra.empty()) throw std::invalid_argument("unknown option " + options.extra.begin()->first);
  }

  LineSettings line(Time /*now*/) override { return line_; }

  std::optional<Reply> handle(const Request& request) override {
    if (request.address != line_.address) return std::nullopt;
    const Bytes& pdu = request.pdu;
    const std::uint8_t function = pdu[0];
    if (function != 3 && function != 4 && function != 6) return refuse(function, 1);
    if (pdu.size() != 5) return refuse(function, 3);
    const unsigned address = pdu[1] * 256U + pdu[2];
    const unsigned number = pdu[3] * 256U + pdu[4];
    if (function == 6) return write(address, static_cast<std::int16_t>(number), pdu);
    if (function == 3) return read(function, {setpoint_, mode_}, address, number);
    return read(function, {0x7E57, 0x0102, probe_broken_ ? -32768 : kTemperature, relay()}, address, number);
  }

  [[nodiscard]] std::vector<Control> controls() const override {
    return {{"probe", "ok|broken", "Breaks or mends the probe"}};
  }

  std::string control(const std::string& name, std::span<const std::string> arguments,
                      Time /*now*/) override {
    if (name != "probe" || arguments.size() != 1 || (arguments[0] != "ok" && arguments[0] != "broken")) {
      throw std::invalid_argument("expected: probe ok|broken");
    }
    probe_broken_ = arguments[0] == "broken";
    return "the probe is " + arguments[0];
  }

 private:
  /// Temperatures are in tenths of a degree.
  static constexpr int kTemperature = 215;

  static Reply refuse(std::uint8_t function, std::uint8_t code) {
    return {{static_cast<std::uint8_t>(function | 0x80U), code}};
  }

  static Reply read(std::uint8_t function, const std::vector<int>& registers, unsigned first,
                    unsigned count) {
    if (count == 0) return refuse(function, 3);
    if (first + count > registers.size()) return refuse(function, 2);
    Bytes pdu{function, static_cast<std::uint8_t>(2 * count)};
    for (const int word : std::span(registers).subspan(first, count)) {
      pdu.push_back(static_cast<std::uint8_t>(word >> 8));
      pdu.push_back(static_cast<std::uint8_t>(word));
    }
    return {pdu};
  }

  Reply write(unsigned address, int value, const Bytes& pdu) {
    if (address > 1) return refuse(pdu[0], 2);
    if (address == 0 ? value < -200 || value > 1200 : value < 0 || value > 2) return refuse(pdu[0], 3);
    (address == 0 ? setpoint_ : mode_) = value;
    return {pdu};
  }

  [[nodiscard]] int relay() const {
    return !probe_broken_ &&
           ((mode_ == 1 && kTemperature < setpoint_) || (mode_ == 2 && kTemperature > setpoint_));
  }

  LineSettings line_;
  int setpoint_ = 200;
  int mode_ = 1;
  bool probe_broken_ = false;
};

}  // namespace

fieldtag::sim::Family thermostat_family() {
  return {"thermostat", "Example thermostat",
          [](const UnitOptions& options) { return std::make_unique<SimulatedThermostat>(options); }};
}
