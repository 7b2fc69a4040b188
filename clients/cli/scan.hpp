#pragma once

#include <string>
#include <vector>

#include "fieldtag/v1/admin.pb.h"
#include "fieldtag/v1/status.pb.h"

namespace fieldtag::cli {

/// "1-32,255", in the order given, each once. Throws UsageError.
std::vector<std::uint32_t> parse_addresses(const std::string& list);

/// Entries for the `devices` of `line`, one for each find that has a driver and is not configured yet.
std::string device_entries(const std::vector<v1::Finding>& findings, const std::string& line,
                           const v1::GetStatusResponse& status);

}  // namespace fieldtag::cli
