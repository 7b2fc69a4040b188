// Loads a plugin from a private copy of its file, so that overwriting the file cannot reach the running code,
// and a new version can be loaded beside the old. Both functions throw std::runtime_error with the cause.
#pragma once

#include <fieldtag/hosting/plugin.hpp>

#include "host/runtime/files.hpp"

namespace fieldtag::host {

inline constexpr std::size_t kMaxPluginBytes = std::size_t{256} << 20U;

/// A sealed copy in memory. Refuses a file that is no shared library, or is cut short.
Descriptor copy_plugin_file(const std::string& path);

/// Runs the plugin's code.
std::shared_ptr<const hosting::Plugin> load_plugin_copy(Descriptor copy);

}  // namespace fieldtag::host
