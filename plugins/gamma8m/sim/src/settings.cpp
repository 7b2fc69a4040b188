#include "settings.hpp"

#include <bit>

namespace fieldtag::sim::gamma8m {

// Table 11's addresses, in bytes.
static_assert(offsetof(Settings, sensors) == std::size_t{0x07} * 2);
static_assert(offsetof(Settings, keys) == std::size_t{0x2D} * 2);
static_assert(offsetof(Settings, outputs) == std::size_t{0x4D} * 2);

Number::Number(float value)
    : high_(static_cast<std::uint16_t>(std::bit_cast<std::uint32_t>(value) >> 16)),
      low_(static_cast<std::uint16_t>(std::bit_cast<std::uint32_t>(value))) {}

float Number::value() const { return std::bit_cast<float>(std::uint32_t{high_} << 16 | low_); }

SettingRegisters to_registers(const Settings& settings) { return std::bit_cast<SettingRegisters>(settings); }

Settings from_registers(const SettingRegisters& registers) { return std::bit_cast<Settings>(registers); }

}  // namespace fieldtag::sim::gamma8m
