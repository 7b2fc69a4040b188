// Every job that a device has declared, with values and arguments to run it with.
#pragma once

#include <fieldtag/testing/rig.hpp>

#include "options.hpp"

namespace fieldtag::conformance {

struct Job {
  std::string name;
  JobRequest request;
  bool may_change = false;
};

/// All but identify. It runs the commands that make backups, for the files that restore them. Throws
/// std::invalid_argument for an --argument that does not fit.
std::vector<Job> list_jobs(testing::Rig& rig, const Options& options);

}  // namespace fieldtag::conformance
