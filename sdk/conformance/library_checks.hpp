// What can be asked of a plugin's file without a device.
#pragma once

#include "trials.hpp"

namespace fieldtag::conformance {

/// Reads the dynamic symbol table, and runs none of the plugin's code.
void check_symbols(const std::string& path, const Trials& trials);

void check_handshake(const std::string& path, const Trials& trials);

}  // namespace fieldtag::conformance
