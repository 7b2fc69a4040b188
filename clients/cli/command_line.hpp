#pragma once

#include "common/command.hpp"

namespace fieldtag::cli {

/// Parses the arguments that follow the program's name, runs the command that they name, reports any failure
/// and returns the exit status.
int run_command_line(const std::vector<client::Command>& commands, const std::vector<std::string>& arguments);

}  // namespace fieldtag::cli
