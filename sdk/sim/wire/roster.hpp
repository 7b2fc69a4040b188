// The units of a line, and the faults that wait for requests to them.
#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "fieldtag/sim/bus.hpp"
#include "wire/random.hpp"

namespace fieldtag::sim {

const Fault* find_fault(std::span<const Fault> faults, FaultKind kind);

struct Roster {
  explicit Roster(std::uint64_t seed) : random(seed) {}

  /// The faults that strike this request, of one kind or of any.
  std::vector<Fault> draw_faults(std::uint8_t address, std::uint8_t function,
                                 std::optional<FaultKind> only = {});

  /// Hands the request to each unit that `hears` it.
  Outcome hand(const Request& request, const std::function<bool(const LineSettings&)>& hears);

  std::vector<std::unique_ptr<Unit>> units;
  std::vector<Fault> faults;
  std::function<void(const Handed&)> observer;
  Counters counters;
  Random random;
};

}  // namespace fieldtag::sim
