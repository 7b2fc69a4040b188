// The host's log, on standard error. Control characters are escaped, so one message is one line.
#pragma once

#include <functional>
#include <string_view>

namespace fieldtag::host::log {

void info(std::string_view message);
void warning(std::string_view message);
void error(std::string_view message);

/// For tests: sends messages here instead. Empty restores standard error.
void redirect(std::function<void(std::string_view)> sink);

}  // namespace fieldtag::host::log
