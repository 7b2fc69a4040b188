#pragma once

#include <span>
#include <string>

#include "fieldtag/sim/fault.hpp"
#include "program/port.hpp"

namespace fieldtag::sim {

/// Reads the words after "fault". Throws std::invalid_argument, also for a fault that the port cannot have.
Fault parse_fault(std::span<const std::string> words, PortKind port);

std::string fault_help();

}  // namespace fieldtag::sim
