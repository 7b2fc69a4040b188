#pragma once

#include "common/command.hpp"

namespace fieldtag::mqtt {

/// `fieldtag mqtt`
std::vector<client::Command> commands();

}  // namespace fieldtag::mqtt
