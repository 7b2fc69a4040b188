#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim {

/// The Albatros GAMMA-8M level controller. README.md lists its options and controls.
Family gamma8m_family();

}  // namespace fieldtag::sim
