#include "sensor_types.hpp"

#include <algorithm>
#include <bit>
#include <fieldtag/value.hpp>

namespace fieldtag::bsd5 {
namespace {

constexpr std::uint32_t kHartDuu10 = 0x60AFE310;
constexpr std::uint32_t kHartDtm3 = 0x60AFE311;
constexpr std::uint32_t kDuu11 = 0x60AFE381;
constexpr std::uint32_t kP20 = 0x6FCF;
constexpr std::uint32_t kRdu3 = 0x60AFE4C9;
constexpr std::uint32_t kUtr1 = 0x60AFE504;

constexpr std::pair<std::uint32_t, std::string_view> kSensorNames[] = {
    {0, "none"},           {kDp1, "DP1"},         {0x50, "DUU6"},      {0x51, "DUU6-1"},
    {0x71, "DUU10-02/10"}, {0x73, "DUU10-04/12"}, {0x75, "DUU10-06"},  {0x77, "DUU10-08"},
    {0x7B, "DUU10-14"},    {kHartDuu10, "DUU10"}, {kHartDtm3, "DTM3"}, {kDuu11, "DUU11"},
    {kAtr, "ATR"},         {kP20, "p20"},         {kRdu3, "RDU3"},     {kUtr1, "UTR1"}};

struct ChannelKind {
  char letter;
  std::string_view description;
  std::string_view unit;
  Quantity quantity;
  double factor;
  bool derived = false;
};

constexpr ChannelKind kChannelKinds[] = {
    {'L', "Level", "mm", Quantity::level, 0.001},
    {'l', "Level", "m", Quantity::level, 1},
    {'B', "Level of the bottom", "mm", Quantity::level, 0.001},
    {'R', "Distance", "mm", Quantity::level, 0.001},
    {'T', "Temperature", "°C", Quantity::temperature, 1},
    {'C', "Temperature inside the housing", "°C", Quantity::temperature, 1},
    {'A', "Mean temperature", "°C", Quantity::temperature, 1, true},
    {'P', "Pressure", "mbar", Quantity::pressure, 0.1},
    {'p', "Pressure, in the unit set in the sensor", "", Quantity::pressure, 0},
    {'G', "Gas pressure", "kPa", Quantity::pressure, 1},
    {'H', "Hydrostatic pressure", "kPa", Quantity::pressure, 1},
    {'D', "Density", "kg/m³", Quantity::density, 1, true},
    {'V', "Volume", "m³", Quantity::volume, 1, true},
    {'M', "Mass", "t", Quantity::mass, 1, true},
    {'Q', "Reserve current", "mA", Quantity::any, 0}};

struct Layout {
  std::uint32_t code;
  /// A letter of kChannelKinds for each channel.
  std::string_view channels;
  /// Those that the option may name for it, where the code and the number of channels leave a doubt.
  std::string_view variants = {};
};

constexpr Layout kLayouts[] = {{kHartDuu10, "LT"},
                               {kHartDuu10, "LLT", "DUU10-04 DUU10-12"},
                               {kHartDuu10, "LTP", "DUU10-06"},
                               {kHartDuu10, "LLPT", "DUU10-08"},
                               {kHartDuu10, "LLLT", "DUU10-14"},
                               {kDuu11, "LVTTTTTTTTTTTTTTTTA"},
                               {kDuu11, "LLVVTTTTTTTTTTTTTTTTA"},
                               {kDuu11, "LLBVVTTTTTTTTTTTTTTTTA"},
                               {kAtr, "LDMVTTTTTTTTTTTTTTTTA"},
                               {kAtr, "LLDMVVTTTTTTTTTTTTTTTTA"},
                               {kP20, "pT"},
                               {kRdu3, "LVRTQ"},
                               {kUtr1, "LVRTQ"},
                               {0x50, "lGHTTTTTCADV"},
                               {0x51, "llGHTTTTTCADV"}};

bool is_thermometer_string(std::uint32_t code) {
  return code == kHartDtm3 || code >> 4U == 0x9 || code >> 4U == 0xB || code >> 4U == 0xC;
}

Meaning meaning_in(std::string_view layout, unsigned channel) {
  const char letter = layout[channel];
  const ChannelKind& kind =
      *std::find_if(std::begin(kChannelKinds), std::end(kChannelKinds),
                    [letter](const ChannelKind& each) { return each.letter == letter; });
  std::string description(kind.description);
  if (layout.find(letter) != layout.rfind(letter)) {
    description += cat(" ", std::count(layout.begin(), layout.begin() + channel + 1, letter));
  }
  return {description, kind.unit, kind.quantity, kind.factor, kind.derived, letter == 'T'};
}

}  // namespace

std::string sensor_name(std::uint32_t code) {
  for (const auto& [known, name] : kSensorNames) {
    if (known == code) return std::string(name);
  }
  constexpr std::array<std::string_view, 8> kDuu2mVariants{"01", "02/10", "03", "04/12",
                                                           "05", "06",    "07", "08"};
  const std::uint32_t series = code >> 4U;
  const std::uint32_t member = code & 15U;
  if (series == 0x1) return cat("DUU2M-", kDuu2mVariants[member % 8], "-", member / 8);
  if (series == 0x4 && member % 8 < 4) return cat("DUU2M-", 13 + member % 8, "-", member / 8);
  if (series == 0x9) return cat("DTM2-1-", member + 1);
  if (series == 0xB) return cat("DTM2-0-", member + 1);
  if (series == 0xC) return cat("DTM3-", member + 1);
  return "0x" + hex(code, 8);
}

std::vector<Meaning> channel_meanings(std::uint32_t code, std::uint32_t present, std::string_view variant,
                                      unsigned channel) {
  if (is_thermometer_string(code) && channel < 16) return {meaning_in("TTTTTTTTTTTTTTTT", channel)};
  std::vector<Meaning> meanings;
  for (const Layout& layout : kLayouts) {
    // The last channel tells the variants apart, whether or not all before it are fitted.
    const std::size_t count = layout.channels.size();
    if (layout.code != code || count != static_cast<std::size_t>(std::bit_width(present))) continue;
    if (channel >= count) continue;
    Meaning meaning = meaning_in(layout.channels, channel);
    if (!variant.empty() && layout.variants.find(variant) != std::string_view::npos) return {meaning};
    if (meanings.empty() || meanings.front().unit != meaning.unit) meanings.push_back(std::move(meaning));
  }
  return meanings;
}

}  // namespace fieldtag::bsd5
