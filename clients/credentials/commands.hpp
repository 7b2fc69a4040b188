// certs and token: the commands that make credentials. They need no host.
#pragma once

#include "common/command.hpp"

namespace fieldtag::credentials {

std::vector<client::Command> commands();

}  // namespace fieldtag::credentials
