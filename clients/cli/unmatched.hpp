// What to say about a pattern that matches no tag.
#pragma once

#include <string>
#include <vector>

#include "common/client.hpp"

namespace fieldtag::cli {

/// The tag or pattern that was probably meant. Empty if none is near.
std::string suggest_pattern(const std::string& pattern, const std::vector<std::string>& tags);

/// Reports each pattern. Returns true if all of them name devices that are not online, whose tags may yet
/// appear.
bool report_unmatched(client::Client& client,
                      const google::protobuf::RepeatedPtrField<std::string>& patterns);

}  // namespace fieldtag::cli
