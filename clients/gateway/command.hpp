#pragma once

#include "common/command.hpp"

namespace fieldtag::gateway {

std::vector<client::Command> commands();

}  // namespace fieldtag::gateway
