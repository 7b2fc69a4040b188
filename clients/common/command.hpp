// Declares a command of `fieldtag` as plain data, so that the argument parser is compiled once.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <vector>

#include "common/connection.hpp"
#include "common/error.hpp"

namespace fieldtag::client {

struct Option {
  std::string name;  ///< "--map", or "DEVICE" for a positional argument.
  std::string help;
  std::string value;  ///< What follows the name, such as "FILE". Empty for a flag or a positional argument.
  std::string fallback;  ///< The value when it is not given.
  bool required = false;
  bool repeated = false;
};

/// What the user typed. Options go by their declared names. A value that does not fit throws UsageError.
struct Invocation {
  ConnectionOptions connection;
  bool json = false;
  std::map<std::string, std::vector<std::string>> values;

  /// It was given, or has a fallback.
  [[nodiscard]] bool has(const std::string& name) const;
  /// Empty if absent.
  [[nodiscard]] std::string text(const std::string& name) const;
  [[nodiscard]] std::vector<std::string> list(const std::string& name) const;
  [[nodiscard]] std::int64_t integer(const std::string& name, std::int64_t least, std::int64_t most) const;
  [[nodiscard]] double real(const std::string& name) const;
  /// Such as 500ms, 10s, 5min or 1h; a bare number is seconds. From 1 ms to a year.
  [[nodiscard]] std::chrono::milliseconds duration(const std::string& name) const;
};

struct Command {
  /// "read", or "plugin list" for one of a group. The group comes first, as a command with no `run`.
  std::string name;
  std::string summary;
  std::vector<Option> options;
  /// Shown as they are under "Examples:" in --help.
  std::vector<std::string> examples;
  /// Returns the exit status, or throws (see error.hpp).
  std::function<int(const Invocation&)> run;
};

}  // namespace fieldtag::client
