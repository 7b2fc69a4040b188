// Turns a reply and the faults that struck it into timed bytes.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "fieldtag/sim/fault.hpp"
#include "wire/frames.hpp"
#include "wire/random.hpp"

namespace fieldtag::sim {

/// A byte on its way to the master.
struct Octet {
  std::uint8_t value = 0;
  /// The end of its stop bit.
  Time on_wire{};
  Time due{};
  /// The master's own byte, which takes no further wire time.
  bool echo = false;
  bool ends_frame = false;
  bool hangs_up = false;
};

struct Scene {
  /// The request as the master sent it.
  ByteView request;
  Time request_end{};
  std::uint8_t address = 0;
  /// Zero on a port that is not paced.
  Time char_time{};
  /// Between two frames.
  Time silence{};
  std::function<Bytes(std::uint8_t address, const Bytes& pdu)> encode;
};

/// What the master receives in one exchange. `reply` is null if no unit answers.
std::vector<Octet> write_script(const Scene& scene, const Reply* reply, std::span<const Fault> faults,
                                Random& random);

}  // namespace fieldtag::sim
