// The bytes that wait for their time to reach one master.
#pragma once

#include <deque>
#include <optional>
#include <span>
#include <vector>

#include "fieldtag/sim/bus.hpp"
#include "wire/random.hpp"
#include "wire/script.hpp"

namespace fieldtag::sim {

class Outbox {
 public:
  struct Delivery {
    std::vector<TimedByte> bytes;
    /// Some of the bytes are not the master's own.
    bool from_units = false;
    bool hangs_up = false;
  };

  /// Returns true if the script ran into bytes that were waiting, which garbles both.
  bool add(std::span<const Octet> script, Time char_time);
  /// Forgets the bytes that are on the wire up to `end`.
  void discard_until(Time end);

  void start_chatter(const Fault& fault, Time start, Time char_time);
  /// Stops the chatter of a fault for this address, or any chatter.
  void stop_chatter(std::optional<std::uint8_t> address);
  [[nodiscard]] bool chatters_at(Time time) const { return time < chatter_end_; }

  Delivery take(Time now, Random& random);
  [[nodiscard]] std::optional<Time> next_due(Time batch) const;

 private:
  void add_chatter(Time now, Random& random);

  /// In the order of Octet::on_wire. A byte that is held back holds up those behind it.
  std::deque<Octet> queue_;
  Time last_due_ = Time::min();
  Time chatter_next_{};
  Time chatter_end_ = Time::min();
  Time chatter_step_{};
  std::optional<std::uint8_t> chatter_address_;
};

}  // namespace fieldtag::sim
