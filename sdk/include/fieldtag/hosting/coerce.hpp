// Checks what a user gives against what a plugin declared. A misfit throws Failure (Reason::invalid_request).
#pragma once

#include <fieldtag/description.hpp>

namespace fieldtag::hosting {

/// Returns the value as the spec's own type, within its range. Text is parsed, and a choice may come as its
/// name or its number. The message of a secret's misfit leaves the value out.
Value coerce(const Spec& spec, const Value& value, bool secret = false);

/// Throws for an unknown name, suggesting the nearest.
const Parameter& find_parameter(const std::vector<Parameter>& parameters, const std::string& name);

/// Coerces each argument, and refuses unknown, repeated and missing ones. A file is an argument whose `file`
/// is not empty.
std::vector<Argument> coerce_arguments(const std::vector<Parameter>& parameters,
                                       std::vector<Argument> arguments);

}  // namespace fieldtag::hosting
