// Runs a bus on the real clock.
#pragma once

#include <cstddef>
#include <span>

#include "fieldtag/sim/bus.hpp"
#include "program/system.hpp"

namespace fieldtag::sim {

/// The master's end of a paced line. Nothing here blocks.
class MasterEnd {
 public:
  virtual ~MasterEnd() = default;
  /// Returns 0 if nothing waits.
  virtual std::size_t read(std::span<std::uint8_t> buffer) = 0;
  virtual void write(const Bytes& bytes) = 0;
  virtual Speed speed() = 0;
};

class PacedLine {
 public:
  explicit PacedLine(Bus& bus) : bus_(bus) {}

  void watch(Poller& poller) const;
  void serve(MasterEnd& master);

 private:
  Bus& bus_;
  /// Whatever the master has sent and we have not read was sent after this.
  Time seen_empty_ = uptime();
};

Bytes values_of(std::span<const TimedByte> bytes);

}  // namespace fieldtag::sim
