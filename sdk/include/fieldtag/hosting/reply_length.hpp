// How long a reply will be, judged from its first bytes.
#pragma once

#include <fieldtag/exchange.hpp>
#include <span>

namespace fieldtag::hosting {

struct ReplyLength {
  enum class Kind : std::uint8_t { known, needs_more, until_silence };
  Kind kind = Kind::needs_more;
  std::size_t bytes = 0;
  /// It may instead be this much longer.
  std::size_t slack = 0;
};

/// For any unit's PDU, by the Modbus specification.
ReplyLength standard_length(std::span<const std::uint8_t> pdu);

/// For the PDU or raw bytes that answer `exchange`.
ReplyLength reply_length(const Exchange& exchange, std::span<const std::uint8_t> start);

/// Whether a whole PDU can be the answer to `exchange`, and not to some other request.
bool answers(const Exchange& exchange, std::span<const std::uint8_t> pdu);

}  // namespace fieldtag::hosting
