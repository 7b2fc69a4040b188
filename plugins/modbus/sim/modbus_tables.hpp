// The four tables of a standard slave, and the functions that reach them.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim::generic {

struct Tables {
  /// A coil or a discrete input is 0 or 1.
  using Table = std::vector<std::uint16_t>;

  explicit Tables(std::size_t size);

  /// Carries out a request, and returns the reply's PDU.
  Bytes execute(const Bytes& pdu);

  Table coils;
  Table discretes;
  Table holdings;
  Table inputs;
  /// Addresses that exist in no table.
  std::vector<bool> holes;
};

}  // namespace fieldtag::sim::generic
