#pragma once

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/site.hpp"

namespace fieldtag::e2e {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

/// Throws unless every line is JSON.
inline std::vector<json> json_lines(const std::string& text) {
  std::vector<json> objects;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) objects.push_back(json::parse(line));
  return objects;
}

/// The simulator's default line, with tank1 online. A gateway spares the seconds of the first polls.
class Cli : public testing::Test {
 protected:
  void SetUp() override { daemon_.await_good("tank1.level"); }

  Simulator simulator_{{"--tcp", "0"}};
  Daemon daemon_{demo_line(simulator_.port())};
};

}  // namespace fieldtag::e2e
