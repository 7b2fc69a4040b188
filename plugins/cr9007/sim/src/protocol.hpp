// Appendix B of the manual: functions 04 and 06, and the commands.
#pragma once

#include "converter.hpp"

namespace fieldtag::sim::cr9007 {

std::optional<Reply> answer(Converter& converter, const Request& request);

}  // namespace fieldtag::sim::cr9007
