// What can be made to go wrong with an exchange.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

enum class FaultKind {
  /// The request is not heard.
  silent,
  /// The request is carried out, and its reply lost.
  lost_ack,
  /// The reply starts `delay` after the end of the request, in place of the unit's turnaround.
  late,
  /// One bit of the reply is flipped.
  corrupt,
  /// Only the first `size` bytes of the reply arrive; half of them if `size` is 0.
  truncated,
  /// A frame of the same shape, from another address and with other data, comes first.
  foreign,
  /// The master receives its own request.
  echo,
  noise_before,
  noise_after,
  /// Bytes are delivered `size` at a time (4 if `size` is 0), at least `delay` apart.
  split,
  /// Random bytes replace the reply and drown requests for `delay`. If that is 0 they last until the fault is
  /// cleared, or 500 ms for a fault with a count or a probability.
  chatter,
  /// The reply comes again, `delay` after its end.
  duplicate,
  /// The reply carries another address.
  wrong_unit,
  /// Network ports only: the connection is closed after the reply.
  close,
  /// Modbus TCP only.
  wrong_transaction,
  /// Modbus TCP only: the length field is one too high.
  wrong_length,
  /// Modbus TCP only: a request that no unit answers gets exception 0x0B.
  gateway_exception,
};

struct Fault {
  FaultKind kind = FaultKind::silent;
  /// Strikes only requests to this address. Empty: the whole line.
  std::optional<std::uint8_t> address;
  /// Strikes only requests with this function code.
  std::optional<std::uint8_t> function;
  /// How many exchanges it strikes. Empty: until cleared.
  std::optional<std::uint64_t> count;
  /// The chance that it strikes a matching exchange.
  double probability = 1;
  Time delay{};
  std::size_t size = 0;
  /// What noise_before and noise_after add. Empty: one zero byte.
  Bytes noise;
};

}  // namespace fieldtag::sim
