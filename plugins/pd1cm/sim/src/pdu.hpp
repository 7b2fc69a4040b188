// The codes of chapter 13 and appendix G, and the byte order of appendix H.
#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim::pd1cm {

enum Function : std::uint8_t {
  kReadHolding = 3,
  kReadInput = 4,
  kWriteOne = 6,
  kDiagnostics = 8,
  kEventCounter = 11,
  kEventLog = 12,
  kProgramController = 13,
  kPollController = 14,
  kWriteMany = 16,
  kIdentify = 17,
};

enum ExceptionCode : std::uint8_t {
  kIllegalFunction = 1,
  kIllegalAddress = 2,
  kIllegalValue = 3,
  kDeviceFailure = 4,
  kAcknowledge = 5,
  kBusy = 6,
  kNegativeAcknowledge = 7,
  kMemoryParity = 8,
};

/// Thrown while serving a request, and sent as an exception reply.
struct Refusal {
  std::uint8_t code;
};

inline void require(bool condition, std::uint8_t code) {
  if (!condition) throw Refusal{code};
}

inline std::uint16_t word_at(const Bytes& pdu, std::size_t offset) {
  return static_cast<std::uint16_t>(pdu.at(offset) << 8 | pdu.at(offset + 1));
}

inline void append_word(Bytes& pdu, std::uint16_t word) {
  pdu.push_back(static_cast<std::uint8_t>(word >> 8));
  pdu.push_back(static_cast<std::uint8_t>(word));
}

}  // namespace fieldtag::sim::pd1cm
