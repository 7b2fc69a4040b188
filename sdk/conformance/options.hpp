// The command line of fieldtag-conformance.
#pragma once

#include <fieldtag/hosting/events.hpp>

namespace fieldtag::conformance {

struct Options {
  std::string plugin;
  hosting::DeviceSetup setup;
  std::optional<std::uint8_t> address;
  /// By command.
  std::map<std::string, std::vector<Argument>> arguments;
  std::string simulator;
  std::map<std::string, std::string> unit_options;
  /// The file's content.
  std::optional<std::string> transcript;
  unsigned patience_seconds = 20;
  bool quick = false;
  bool help = false;
};

extern const char* const kHelp;

/// Throws std::invalid_argument, naming the cause.
Options parse_options(const std::vector<std::string>& words);

/// Throws std::invalid_argument for a file that cannot be read or is over 256 MiB.
std::string read_file(const std::string& path);

}  // namespace fieldtag::conformance
