#include <stdexcept>

#include "controls.hpp"
#include "gamma8m_sim.hpp"
#include "protocol.hpp"

namespace fieldtag::sim::gamma8m {
namespace {

class SimulatedUnit final : public Unit {
 public:
  explicit SimulatedUnit(const UnitOptions& options) {
    if (options.framing == Framing::ascii) throw std::invalid_argument("a GAMMA-8M speaks RTU only");
    set_line(controller_, options.address, options.baud);
    controller_.sensors = {Sensor{.type = 0x17}, Sensor{.type = 0x85}};
    for (const auto& [key, value] : options.extra) {
      if (key != "sensor1" && key != "sensor2") {
        throw std::invalid_argument("'" + key + "' is not an option of gamma8m: sensor1 sensor2");
      }
      controller_.sensors.at(key == "sensor1" ? 0 : 1) = parse_sensor(value);
    }
  }

  LineSettings line(Time /*now*/) override { return controller_.line; }

  std::optional<Reply> handle(const Request& request) override { return answer(controller_, request); }

  [[nodiscard]] std::vector<Control> controls() const override { return list_controls(); }

  std::string control(const std::string& name, std::span<const std::string> arguments, Time now) override {
    controller_.advance(now);
    return run_control(controller_, name, arguments);
  }

 private:
  Controller controller_;
};

}  // namespace
}  // namespace fieldtag::sim::gamma8m

fieldtag::sim::Family fieldtag::sim::gamma8m_family() {
  return {"gamma8m",
          "Albatros GAMMA-8M level controller; sensor1=TYPE, sensor2=TYPE (a code such as 0x17, or none)",
          [](const UnitOptions& options) { return std::make_unique<gamma8m::SimulatedUnit>(options); }};
}
