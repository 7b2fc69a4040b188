// Checks a configuration against its drivers. It runs plugin code and reads files, so not on the loop's
// thread.
#pragma once

#include "host/device/plan.hpp"
#include "host/drivers/catalog.hpp"

namespace fieldtag::host {

inline constexpr std::size_t kMaxOptionFileBytes = 4U << 20U;

/// What to do about a device whose plugin file is there, and cannot be used.
enum class BrokenDriver : std::uint8_t { refuse, run_without };

/// Throws text::Error, with file, line and cause.
std::vector<LinePlan> prepare(const Config& config, const Catalog& catalog, BrokenDriver broken);

}  // namespace fieldtag::host
