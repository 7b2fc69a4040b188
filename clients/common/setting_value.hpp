// A backup's text as a value of a tag.
#pragma once

#include <optional>
#include <string>

#include "fieldtag/v1/value.pb.h"

namespace fieldtag::client {

/// Empty if `text` is not a value of the type.
std::optional<v1::Value> parse_setting(const std::string& text, v1::Type type);

/// Why `text` cannot be written to a tag of this kind. Empty if it can.
std::string find_misfit(const std::string& text, const v1::Spec& spec);

}  // namespace fieldtag::client
