#pragma once

#include <fieldtag/sim/unit.hpp>

namespace fieldtag::sim {

/// The Energo-Soyuz CR 9007 six-channel RTD converter. README.md lists its options and controls.
Family cr9007_family();

}  // namespace fieldtag::sim
