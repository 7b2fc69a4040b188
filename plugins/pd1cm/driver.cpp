// The Avtomatika PD-1CM (model 2136) pressure transmitter.
#include <fieldtag/plugin.hpp>

#include "diagnostics.hpp"
#include "settings.hpp"

namespace fieldtag::pd1cm {
namespace {

constexpr std::uint8_t kProductCode = 0x15;
constexpr std::string_view kModel = "PD-1CM";

bool holds_line_settings(const modbus::Words& port) {
  return port[kBaud] < kBaudRates.size() && port[kParity] <= 3 && port[kProtocol] <= 1 &&
         port[kAddress] >= 1 && port[kAddress] <= 247 && port[kAsciiEnd] <= 255;
}

class Transmitter : public Driver {
 public:
  explicit Transmitter(Device& device)
      : pressure_(device, [this](Link& link) { return settings_.read_unit(link); }),
        settings_(device, pressure_) {
    add_diagnostic_commands(device);
  }

  Task<Identity> identify(Link& link) override {
    pressure_.forget();
    // Function 4 first: some instruments meet any other with silence, and would pass for absent.
    const modbus::Words port = co_await link.read_input(kBaud, kPortRegisterCount);
    if (!holds_line_settings(port)) throw WrongDevice("registers 0 to 4 do not hold line settings");
    const Nameplate plate = co_await read_nameplate(link);
    if (plate.product_code != kProductCode || !plate.text.starts_with(kModel)) {
      throw WrongDevice(cat("it calls itself '", plate.text, "', product 0x", hex(plate.product_code)));
    }
    const std::size_t version = std::min(plate.text.find_first_not_of(' ', kModel.size()), plate.text.size());
    co_return Identity{std::string(kModel), plate.text.substr(version)};
  }

  Task<> diagnose(Link& link, Call& report) override {
    const modbus::Words result = co_await link.read_holding(kError, kResultRegisterCount);
    const modbus::Words port = co_await link.read_holding(kBaud, kPortRegisterCount);
    const std::vector<Field> counters = co_await read_counters(link);
    const Status status = decode_result(result).status;
    std::vector<Field> row{{"error", std::int64_t{result[0]}},
                           {"state", status.good() ? "measuring" : status.detail},
                           {"line_writes_allowed", (port[kPermissions] >> kMayChangeLine & 1) != 0},
                           {"input_writes_allowed", (port[kPermissions] >> kMayChangeInput & 1) != 0}};
    row.insert(row.end(), counters.begin(), counters.end());
    report.emit(row);
  }

 private:
  Pressure pressure_;
  Settings settings_;
};

PluginInfo describe_plugin() {
  return {.name = "pd1cm",
          .version = FIELDTAG_PLUGIN_VERSION,
          .description = "Avtomatika PD-1CM (2136) pressure transmitter",
          .framings = {Framing::rtu, Framing::ascii},
          .baud_rates = {kBaudRates.begin(), kBaudRates.end()},
          .reply_time = Milliseconds(100),
          .options = Pressure::options(),
          .discovery = Discovery{1, 9600}};
}

}  // namespace
}  // namespace fieldtag::pd1cm

FIELDTAG_PLUGIN(fieldtag::pd1cm::Transmitter, fieldtag::pd1cm::describe_plugin())
