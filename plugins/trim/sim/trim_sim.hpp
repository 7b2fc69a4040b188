#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim {

/// The TRIM meter and controller.
Family trim_family();

}  // namespace fieldtag::sim
