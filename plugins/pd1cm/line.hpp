// What a change of registers 0 to 4 means for the host's side of the line.
#pragma once

#include <fieldtag/device.hpp>

#include "registers.hpp"

namespace fieldtag::pd1cm {

/// As arguments of follow_line().
struct LineChange {
  LineSettings forth;
  LineSettings back;
};

inline std::uint8_t usable_ascii_end(std::uint16_t code) {
  constexpr std::string_view kWithinFrames = ":0123456789ABCDEFabcdef\r";
  if (code == 0 || code > 255 || kWithinFrames.find(static_cast<char>(code)) != std::string_view::npos) {
    throw Failure(Reason::invalid_request,
                  cat("character ", code, " cannot end an ASCII frame; the usual settings.ascii_end is 10"));
  }
  return static_cast<std::uint8_t>(code);
}

/// `port` holds registers 0 to 6. Throws Failure for a change that the host could not follow.
inline LineChange plan_line_change(const Device& device, const modbus::Words& port, std::uint16_t target,
                                   std::uint16_t word) {
  const LineSettings& line = device.line();
  switch (target) {
    case kBaud:
      return {{.baud = kBaudRates.at(word)}, {.baud = line.baud}};
    case kParity:
      // With parity, section 11.4 has one stop bit and 12.1 has two. Sending two suits both.
      return {{.parity = std::string_view("NNEO").at(word), .stop_bits = 2},
              {.parity = line.parity, .stop_bits = line.stop_bits}};
    case kProtocol:
      if (word == 0) return {{.framing = Framing::rtu}, {.framing = line.framing}};
      return {{.framing = Framing::ascii, .ascii_end = usable_ascii_end(port.at(kAsciiEnd))},
              {.framing = line.framing, .ascii_end = line.ascii_end}};
    case kAddress:
      if (device.address_is_taken(static_cast<std::uint8_t>(word))) {
        throw Failure(Reason::invalid_request, cat("another device on this line has address ", word));
      }
      return {{.address = static_cast<std::uint8_t>(word)}, {.address = line.address}};
    default:
      const std::uint8_t end = usable_ascii_end(word);
      if (line.framing != Framing::ascii) return {};
      return {{.ascii_end = end}, {.ascii_end = line.ascii_end}};
  }
}

inline void follow(Device& device, const LineSettings& change) {
  if (device.line().with(change) != device.line()) device.follow_line(change);
}

/// Registers 0 to 6, if the transmitter answers under the present line settings. An instrument that differs
/// from `before` in more than `target` is somebody else.
inline Task<std::optional<modbus::Words>> look_for(Link& link, const modbus::Words& before,
                                                   std::uint16_t target) {
  for (int tries = 0; tries < 2; ++tries) {
    try {
      const modbus::Words found = co_await link.read_holding(kBaud, kPortRegisterCount);
      modbus::Words expected = before;
      expected[target] = found[target];
      if (found == expected) co_return found;
    } catch (const Failure&) {
      continue;
    }
  }
  co_return std::nullopt;
}

}  // namespace fieldtag::pd1cm
