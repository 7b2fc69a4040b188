// The commands that read and write the four control programs as CSV files.
#pragma once

#include <fieldtag/device.hpp>

namespace fieldtag::trim {

inline constexpr unsigned kPrograms = 4;
/// 227 bytes and one of padding. The manual prints only the first program's address.
inline constexpr std::uint8_t kProgramWords = 114;

constexpr std::uint16_t program_address(unsigned number) {
  return static_cast<std::uint16_t>(0x52 + (number - 1) * kProgramWords);
}

void add_program_commands(Device& device, bool write_all);

}  // namespace fieldtag::trim
