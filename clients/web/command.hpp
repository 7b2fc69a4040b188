#pragma once

#include "common/command.hpp"

namespace fieldtag::web {

std::vector<client::Command> web_commands();

}  // namespace fieldtag::web
