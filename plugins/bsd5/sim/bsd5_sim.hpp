// The simulated Albatros BSD5A and BSD5N tank gauging units.
#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim {

Family bsd5_family();

}  // namespace fieldtag::sim
