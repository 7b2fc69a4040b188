#pragma once

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// A slave that follows the Modbus application protocol and is no particular instrument.
Family modbus_family();

}  // namespace fieldtag::sim
