#include "sensor_types.hpp"

#include <stdexcept>

namespace fieldtag::sim::bsd5 {
namespace {

struct Variant {
  const char* name;
  std::uint32_t code;
  const char* layout;
};

constexpr Variant kDuu2m[] = {
    {"01", 0x10, "L"},    {"02", 0x11, "LT"},    {"03", 0x12, "LW"},  {"04", 0x13, "LWT"},
    {"05", 0x14, "LG"},   {"06", 0x15, "LGT"},   {"07", 0x16, "LWG"}, {"08", 0x17, "LWGT"},
    {"10", 0x11, "LT"},   {"12", 0x13, "LWT"},   {"13", 0x40, "LWI"}, {"14", 0x41, "LWIT"},
    {"15", 0x42, "LWII"}, {"16", 0x43, "LWIIT"},
};

// The codes are those of the Albatros interface: over HART all variants share one.
constexpr Variant kDuu10[] = {
    {"02", 0x71, "LT"}, {"04", 0x73, "LWT"}, {"06", 0x75, "LTG"},  {"08", 0x77, "LWGT"},
    {"10", 0x71, "LT"}, {"12", 0x73, "LWT"}, {"14", 0x7B, "LWIT"},
};

constexpr std::uint32_t kDuu11Code = 0x60AFE381;

// Sixteen thermometers and their mean follow each of these layouts.
constexpr Variant kProfileProbes[] = {
    {"DUU11-02", kDuu11Code, "LV"},
    {"DUU11-10", kDuu11Code, "LV"},
    {"DUU11-04", kDuu11Code, "LWVU"},
    {"DUU11-12", kDuu11Code, "LWVU"},
    {"DUU11-02-layer", kDuu11Code, "HWYU"},
    {"DUU11-10-layer", kDuu11Code, "HWYU"},
    {"DUU11-04-bottom", kDuu11Code, "LWBVU"},
    {"DUU11-12-bottom", kDuu11Code, "LWBVU"},
    {"ATR-02", kAtrCode, "LDMV"},
    {"ATR-10", kAtrCode, "LDMV"},
    {"ATR-04", kAtrCode, "LWDMVU"},
    {"ATR-12", kAtrCode, "LWDMVU"},
    {"ATR-02-layer", kAtrCode, "HWDMYU"},
    {"ATR-10-layer", kAtrCode, "HWDMYU"},
};

std::vector<SensorType> albatros_types() {
  std::vector<SensorType> types{
      {"DUU6", 0x50, "LGPTTTTTCADV"}, {"DUU6-1", 0x51, "LWGPTTTTTCADV"}, {"DP1", kDp1Code, "DT"}};
  // Section 3.3: the unit adds a volume to a sensor that measures level.
  for (const auto& [name, code, layout] : kDuu2m) {
    types.push_back({std::string("DUU2M-") + name + "-0", code, std::string(layout) + 'V'});
    types.push_back({std::string("DUU2M-") + name + "-1", code + 8, std::string(layout) + 'V'});
  }
  for (const auto& [name, code, layout] : kDuu10) {
    types.push_back({std::string("DUU10-") + name, code, std::string(layout) + 'V'});
  }
  for (unsigned points = 1; points <= kThermometers; ++points) {
    const std::string layout(points, 'T');
    types.push_back({"DTM2-0-" + std::to_string(points), 0xAF + points, layout});
    types.push_back({"DTM2-1-" + std::to_string(points), 0x8F + points, layout});
    types.push_back({"DTM3-" + std::to_string(points), 0xBF + points, layout});
  }
  return types;
}

std::vector<SensorType> hart_types() {
  std::vector<SensorType> types{{"p20", 0x6FCF, "PA"},
                                {"RDU3", 0x60AFE4C9, "LVRCQ", Measure::millimetre},
                                {"UTR1", 0x60AFE504, "LVRCQ", Measure::millimetre},
                                // Another maker's gauge (section 3.5), under a code that no table lists.
                                {"other", 0x1234, "LRVC"}};
  for (const Variant& variant : kDuu10) {
    types.push_back({std::string("DUU10-") + variant.name, 0x60AFE310, variant.layout, Measure::millimetre,
                     Measure::millibar});
  }
  for (const auto& [name, code, layout] : kProfileProbes) {
    types.push_back({name, code, layout + std::string(kThermometers, 'T') + 'A', Measure::millimetre});
  }
  for (unsigned points = 1; points <= kThermometers; ++points) {
    types.push_back({"DTM3-" + std::to_string(points), 0x60AFE311, std::string(points, 'T')});
  }
  return types;
}

}  // namespace

Measure SensorType::measure(unsigned channel) const {
  switch (role(channel)) {
    case Role::level:
    case Role::water_level:
    case Role::lower_interface:
    case Role::bottom_level:
    case Role::layer_height:
    case Role::distance:
      return length;
    case Role::gas_pressure:
    case Role::hydrostatic_pressure:
      return pressure;
    case Role::thermometer:
    case Role::housing_temperature:
    case Role::mean_temperature:
      return Measure::celsius;
    case Role::density:
      return Measure::kilogram_per_m3;
    case Role::volume:
    case Role::water_volume:
    case Role::layer_volume:
      return Measure::cubic_metre;
    case Role::mass:
      return Measure::tonne;
    case Role::current:
      return Measure::milliampere;
  }
  return Measure::undefined;
}

unsigned SensorType::count(Role wanted, unsigned end) const {
  return static_cast<unsigned>(
      std::count(layout.begin(), layout.begin() + std::min(end, channels()), static_cast<char>(wanted)));
}

SensorType find_sensor_type(Model model, const std::string& name) {
  std::string names;
  for (const SensorType& type : model == Model::bsd5a ? albatros_types() : hart_types()) {
    if (type.name == name) return type;
    names += ' ' + type.name;
  }
  throw std::invalid_argument("this model takes no sensor '" + name + "'; it takes" + names);
}

}  // namespace fieldtag::sim::bsd5
