#include "cli/command_line.hpp"

int main(int argc, char** argv) {
  using namespace fieldtag;
  // In the order of --help.
  const std::vector<std::vector<client::Command>> groups{};
  std::vector<client::Command> commands;
  for (const auto& group : groups) commands.insert(commands.end(), group.begin(), group.end());
  return cli::run_command_line(commands, {argv + 1, argv + argc});
}
