// The whole simulator program, for any set of families:
//
//   int main(int argc, char** argv) { return fieldtag::sim::run(argc, argv, {my_family()}); }
#pragma once

#include <string>
#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// The units of a program that is started without --unit, each written as a value of --unit.
struct DefaultLine {
  /// Empty: one unit of each family, at addresses 1, 2, 3 and so on.
  std::vector<std::string> units;
  /// What --stranger adds. Empty: the program has no such option.
  std::string stranger;
};

/// Serves until SIGINT or SIGTERM, and returns the exit status: 0 done, 1 failed, 2 wrong usage.
int run(int argc, char** argv, std::vector<Family> families, const DefaultLine& defaults = {});

}  // namespace fieldtag::sim
