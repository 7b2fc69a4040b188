#include "wire/frames.hpp"

#include <algorithm>
#include <numeric>
#include <string_view>

namespace fieldtag::sim {
namespace {

constexpr std::string_view kHexDigits = "0123456789ABCDEF";
constexpr std::size_t kShortestRtu = 4;
// Above the standard's 256, because makers exceed it. Each unit refuses what is too long for it.
constexpr std::size_t kLongestRtu = 512;
constexpr std::size_t kLongestAscii = 2 * kLongestRtu + 1;

std::uint16_t crc_of(ByteView bytes) {
  unsigned crc = 0xFFFF;
  for (const std::uint8_t byte : bytes) {
    crc ^= byte;
    for (int bit = 0; bit < 8; ++bit) crc = (crc >> 1) ^ ((crc & 1) * 0xA001);
  }
  return static_cast<std::uint16_t>(crc);
}

std::uint8_t lrc_of(ByteView bytes) {
  return static_cast<std::uint8_t>(-std::accumulate(bytes.begin(), bytes.end(), 0));
}

bool is_hex_digit(std::uint8_t c) { return (c >= '0' && c <= '9') || (c >= 'A' && c <= 'F'); }
int hex_value(std::uint8_t c) { return c <= '9' ? c - '0' : c - 'A' + 10; }

bool is_whole_ascii(ByteView bytes) {
  return bytes.size() >= 3 && bytes[bytes.size() - 2] == '\r' && looks_like_ascii(bytes);
}

bool is_whole_rtu(ByteView bytes) {
  return bytes.size() >= kShortestRtu && bytes.size() <= kLongestRtu && !looks_like_ascii(bytes) &&
         crc_of(bytes) == 0;
}

std::optional<Frame> decode_ascii(ByteView bytes) {
  const ByteView digits = bytes.subspan(1, bytes.size() - 3);
  if (digits.size() < 6 || digits.size() % 2 != 0) return std::nullopt;
  Bytes body;
  for (std::size_t i = 0; i < digits.size(); i += 2) {
    body.push_back(static_cast<std::uint8_t>(hex_value(digits[i]) * 16 + hex_value(digits[i + 1])));
  }
  if (lrc_of(body) != 0) return std::nullopt;
  return Frame{Framing::ascii, body.front(), Bytes(body.begin() + 1, body.end() - 1), bytes.back()};
}

/// The size of the frame that `bytes` begin with, or 0.
std::size_t leading_frame(ByteView bytes) {
  for (std::size_t size = 3; size <= std::min(bytes.size(), kLongestAscii); ++size) {
    if (!is_whole_frame(bytes.first(size))) continue;
    // A CRC that ends in 00 already holds one byte sooner. A broadcast also begins with 00.
    const bool ends_in_zero =
        size < bytes.size() && is_whole_rtu(bytes.first(size + 1)) && !is_whole_frame(bytes.subspan(size));
    return ends_in_zero ? size + 1 : size;
  }
  return 0;
}

}  // namespace

Bytes encode_frame(const Frame& frame) {
  Bytes body;
  body.reserve(frame.pdu.size() + 3);
  body.push_back(frame.address);
  for (const std::uint8_t byte : frame.pdu) body.push_back(byte);
  if (frame.framing == Framing::rtu) {
    const std::uint16_t crc = crc_of(body);
    body.push_back(static_cast<std::uint8_t>(crc));
    body.push_back(static_cast<std::uint8_t>(crc >> 8));
    return body;
  }
  body.push_back(lrc_of(body));
  Bytes text{':'};
  for (const std::uint8_t byte : body) {
    text.push_back(kHexDigits[byte >> 4]);
    text.push_back(kHexDigits[byte & 0x0F]);
  }
  text.push_back('\r');
  text.push_back(frame.ascii_end);
  return text;
}

std::optional<Frame> decode_frame(ByteView bytes) {
  if (is_whole_rtu(bytes)) return Frame{Framing::rtu, bytes[0], Bytes(bytes.begin() + 1, bytes.end() - 2)};
  for (std::size_t colon = 0; colon < bytes.size(); ++colon) {
    if (is_whole_ascii(bytes.subspan(colon))) return decode_ascii(bytes.subspan(colon));
  }
  return std::nullopt;
}

bool looks_like_ascii(ByteView bytes) {
  if (bytes.empty() || bytes.size() > kLongestAscii || bytes[0] != ':') return false;
  const auto rest = std::find_if_not(bytes.begin() + 1, bytes.end(), is_hex_digit);
  return rest == bytes.end() || (*rest == '\r' && bytes.end() - rest <= 2);
}

bool is_whole_frame(ByteView bytes) { return is_whole_ascii(bytes) || is_whole_rtu(bytes); }

std::size_t first_of_several_frames(ByteView bytes) {
  if (is_whole_frame(bytes)) return 0;
  const std::size_t first = leading_frame(bytes);
  return first != 0 && leading_frame(bytes.subspan(first)) != 0 ? first : 0;
}

Time rtu_silence(double chars, std::uint32_t baud, Time char_time) {
  const auto silence = std::chrono::duration_cast<Time>(chars * char_time);
  return baud > 19200 ? std::max<Time>(silence, std::chrono::microseconds(1750)) : silence;
}

}  // namespace fieldtag::sim
