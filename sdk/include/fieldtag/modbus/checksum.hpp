// The checksums of Modbus RTU and ASCII.
#pragma once

#include <cstdint>
#include <span>

namespace fieldtag::modbus {

/// Travels low byte first. Over a whole intact frame it is 0.
constexpr std::uint16_t crc16(std::span<const std::uint8_t> bytes) {
  std::uint16_t crc = 0xFFFF;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit)
      crc = static_cast<std::uint16_t>(crc >> 1U ^ ((crc & 1U) != 0 ? 0xA001 : 0));
  }
  return crc;
}

/// Over a whole intact frame it is 0.
constexpr std::uint8_t lrc(std::span<const std::uint8_t> bytes) {
  unsigned sum = 0;
  for (const std::uint8_t byte : bytes) sum += byte;
  return static_cast<std::uint8_t>(0U - sum);
}

}  // namespace fieldtag::modbus
