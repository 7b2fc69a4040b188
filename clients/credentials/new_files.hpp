// Saves credentials without ever replacing one.
#pragma once

#include <string>
#include <vector>

namespace fieldtag::credentials {

struct NewFile {
  std::string path;
  std::string content;
  /// Only its owner may read it.
  bool is_secret = true;
};

/// All or none: throws std::runtime_error if one exists or cannot be written, and removes those that it made.
void create_files(const std::vector<NewFile>& files);

}  // namespace fieldtag::credentials
