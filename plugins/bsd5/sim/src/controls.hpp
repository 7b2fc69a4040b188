// What can be done to a unit from outside the wire.
#pragma once

#include "instrument.hpp"

namespace fieldtag::sim::bsd5 {

std::vector<Control> list_controls();

/// As Unit::control. A refused control changes nothing.
std::string run_control(Instrument& unit, const std::string& name, std::span<const std::string> arguments,
                        Time now);

}  // namespace fieldtag::sim::bsd5
