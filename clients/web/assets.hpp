#pragma once

#include <map>
#include <string_view>

namespace fieldtag::web {

/// The files of ui/, built into the program, by their URL path.
const std::map<std::string_view, std::string_view>& assets();

}  // namespace fieldtag::web
