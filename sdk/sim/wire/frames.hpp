// Modbus RTU and ASCII frames, written apart from the driver side's.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

using ByteView = std::span<const std::uint8_t>;

struct Frame {
  Framing framing = Framing::rtu;
  std::uint8_t address = 0;
  Bytes pdu;
  std::uint8_t ascii_end = '\n';
};

Bytes encode_frame(const Frame& frame);

/// Empty unless the checksum holds. Bytes before an ASCII frame's colon are skipped, as a receiver skips
/// them.
std::optional<Frame> decode_frame(ByteView bytes);

/// A colon and hex digits, with or without the two closing characters.
bool looks_like_ascii(ByteView bytes);

/// Nothing more is needed: an RTU frame with a good CRC, or an ASCII frame up to its last character.
bool is_whole_frame(ByteView bytes);

/// If `bytes` begin with two whole frames, the size of the first. Otherwise 0.
std::size_t first_of_several_frames(ByteView bytes);

/// The quiet that must come before an RTU frame.
Time rtu_silence(double chars, std::uint32_t baud, Time char_time);

}  // namespace fieldtag::sim
