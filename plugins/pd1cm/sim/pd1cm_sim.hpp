#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim {

/// The Avtomatika PD-1CM (model 2136) pressure transmitter.
Family pd1cm_family();

}  // namespace fieldtag::sim
