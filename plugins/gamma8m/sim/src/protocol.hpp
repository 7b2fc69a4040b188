// Chapter 7 of the manual: the nine functions and their refusals.
#pragma once

#include "controller.hpp"

namespace fieldtag::sim::gamma8m {

std::optional<Reply> answer(Controller& controller, const Request& request);

}  // namespace fieldtag::sim::gamma8m
