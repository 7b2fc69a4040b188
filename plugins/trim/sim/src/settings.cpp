#include "settings.hpp"

#include <bit>

namespace fieldtag::sim::trim {
namespace {

constexpr std::size_t kArchivePeriod = 0x33;
/// The manual breaks off here: nothing is known from this register up to the programs.
constexpr std::size_t kFirstUndocumented = 0x48;

bool is_documented(std::size_t start, std::size_t count) {
  return start + count <= kFirstUndocumented || (start >= kFirstProgram && start + count <= kSettingCount);
}

struct FloatDefault {
  std::size_t address;
  float value;
};

constexpr std::array<FloatDefault, 27> kFloatDefaults{{
    {0x07, 10},  {0x09, 2},                               // Filter band and time constant.
    {0x0B, 200}, {0x0D, 220}, {0x0F, 240},  {0x11, 260},  // Relay setpoints,
    {0x13, 1},   {0x15, 2},   {0x17, 3},    {0x19, 4},    // their hysteresis
    {0x1B, 5},   {0x1D, 6},   {0x1F, 7},    {0x21, 8},    // and thresholds.
    {0x25, 0},   {0x27, 1},                               // Sensor shift and slope.
    {0x2B, 100}, {0x2F, 400},                             // Ends of the scale and of the current output.
    {0x34, 2.5}, {0x36, 0.5}, {0x38, 0.25}, {0x3A, 180},  // P, I, D and the control setpoint.
    {0x3C, 60},  {0x3E, 1.5}, {0x40, 12},                 // The model of the plant.
    {0x42, 0},   {0x44, 100},                             // Limits of the control signal.
}};

/// Relay 1 controls and the rest signal a level; semiconductor relays; cold-junction compensation, current
/// output and measurement on. Bit 31 means nothing: it stands for the bits that the manual does not reach.
constexpr std::array<std::uint8_t, 4> kDefaultCsr{0xA9, 0x32, 0x08, 0x80};

}  // namespace

std::array<std::uint8_t, 4> float_bytes(float value) {
  const auto bits = std::bit_cast<std::uint32_t>(value);
  return {static_cast<std::uint8_t>(bits), static_cast<std::uint8_t>(bits >> 8),
          static_cast<std::uint8_t>(bits >> 16), static_cast<std::uint8_t>(bits >> 24)};
}

Settings::Settings() {
  set_byte(hi(0x00), 105);         // Firmware 1.05.
  set_byte(lo(0x00), 23);          // Device type.
  set_byte(hi(0x02), 2);           // PID-C.
  set_byte(kInterfaceByte, 0x03);  // 8N1, ASCII.
  set_byte(hi(0x06), 7);           // Thermocouple K.
  set_byte(kFittingsByte, 0x0D);   // Flash, four semiconductor relays, current output.
  set_byte(hi(0x32), 1);           // Decimal places.
  set_byte(lo(0x32), 3);           // Brightness.
  set_archive_period(1);
  for (const FloatDefault& each : kFloatDefaults) set_bytes(hi(each.address), float_bytes(each.value));
  set_bytes(hi(0x46), kDefaultCsr);
  for (std::size_t address = kFirstProgram; address < kSettingCount; address += kProgramRegisters) {
    set_byte(hi(address) + 7, 0x12);  // The first step ends the program.
  }
}

void Settings::set_bytes(std::size_t position, std::span<const std::uint8_t> data) {
  for (const std::uint8_t byte : data) set_byte(position++, byte);
}

void Settings::set_bits(std::size_t position, std::uint8_t mask, bool on) {
  set_byte(position,
           static_cast<std::uint8_t>(on ? bytes_.at(position) | mask : bytes_.at(position) & ~mask));
}

void Settings::set_archive_period(std::uint16_t seconds) {
  set_byte(hi(kArchivePeriod), static_cast<std::uint8_t>(seconds));
  set_byte(lo(kArchivePeriod), static_cast<std::uint8_t>(seconds >> 8));
}

std::chrono::seconds Settings::archive_period() const {
  return std::chrono::seconds(bytes_[hi(kArchivePeriod)] | bytes_[lo(kArchivePeriod)] << 8);
}

LineSettings Settings::line() const {
  return {.address = bytes_[kAddressByte],
          .baud = kBaudRates.at(bytes_[kBaudByte]),
          .framing = (bytes_[kInterfaceByte] & kRtuBit) != 0 ? Framing::rtu : Framing::ascii};
}

Bytes Settings::read(std::size_t start, std::size_t count) const {
  if (!is_documented(start, count)) return {};
  const auto data = std::span(bytes_).subspan(hi(start), 2 * count);
  return {data.begin(), data.end()};
}

bool Settings::write(std::size_t start, std::span<const std::uint8_t> data) {
  if (!is_documented(start, data.size() / 2)) return false;
  auto written = bytes_;
  for (std::size_t i = 0; i < data.size(); ++i) {
    const std::size_t position = hi(start) + i;
    const std::size_t address = position / 2;
    if (address != 0 && position != kRelayByte && !read_only_[address]) written.at(position) = data[i];
  }
  if (written[kBaudByte] >= kBaudRates.size() || written[kAddressByte] > kMaxAddress) return false;
  bytes_ = written;
  return true;
}

}  // namespace fieldtag::sim::trim
