// What can be done to the converter from outside the wire. Bad input throws std::invalid_argument and changes
// nothing.
#pragma once

#include "converter.hpp"

namespace fieldtag::sim::cr9007 {

Converter configure(const UnitOptions& options);

std::vector<Control> list_controls();
std::string run_control(Converter& converter, const std::string& name,
                        std::span<const std::string> arguments);

}  // namespace fieldtag::sim::cr9007
