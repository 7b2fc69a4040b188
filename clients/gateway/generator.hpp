// Makes a map from the host's tags, or adds to one.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "fieldtag/v1/tags.pb.h"

namespace fieldtag::gateway {

struct LiveTag {
  v1::TagInfo info;
  v1::Value present;  ///< Shows how much room the tag needs.
};

struct Generated {
  std::string bytes;
  std::size_t added = 0;
};

/// `existing`, which may be empty, with read-only rows appended for the tags that it lacks. Nothing that is
/// there changes, but for its encoding, which becomes UTF-8. Throws text::Error.
Generated extend_map(std::string_view existing, std::string_view file_name, const std::vector<LiveTag>& tags,
                     bool with_quality);

}  // namespace fieldtag::gateway
