// Runs a job against a healthy instrument, and at each step branches off a cancellation and every fault.
#pragma once

#include <set>

#include "job_list.hpp"
#include "trials.hpp"

namespace fieldtag::conformance {

class JobChecks {
 public:
  JobChecks(std::optional<testing::Rig>& rig, Trials& trials, bool quick)
      : rig_(rig), trials_(trials), quick_(quick) {}

  /// Leaves the rig as it was.
  void check(const Job& job);

 private:
  std::optional<testing::Rig>& rig_;
  Trials& trials_;
  bool quick_;
  std::set<std::size_t> write_shapes_;
};

}  // namespace fieldtag::conformance
