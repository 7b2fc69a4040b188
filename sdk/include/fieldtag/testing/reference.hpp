// Keeps the tag and command reference in a plugin's README equal to what the plugin declares.
#pragma once

#include <fieldtag/testing/rig.hpp>

namespace fieldtag::testing {

/// Markdown tables of the tags, commands and options of these rigs together: give one rig for each model or
/// set of sensors that has tags of its own. Tags that differ only in numbers share a row, as in `key1..4`.
std::string reference(const std::vector<const Rig*>& rigs);

/// Compares `markdown` with what stands between the lines "<!-- reference -->" and "<!-- /reference -->", and
/// returns a complaint, or nothing if they are equal. With FIELDTAG_UPDATE_REFERENCE=1 in the environment it
/// rewrites the file instead.
std::string check_reference(const std::string& readme_path, const std::string& markdown);

}  // namespace fieldtag::testing
