// Child processes, scratch folders and waiting, for end-to-end tests. Failures throw std::runtime_error.
#pragma once

#include <sys/types.h>

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace fieldtag::e2e {

/// Long enough for a heavily loaded machine. Only a failing test waits for all of it.
inline constexpr std::chrono::seconds kPatience{60};

/// Asks again and again until the condition holds. False if it never did.
[[nodiscard]] bool eventually(const std::function<bool()>& condition,
                              std::chrono::seconds patience = kPatience);

/// Empty if there is no such file.
std::string read_text(const std::string& path);

/// A program in build/bin.
std::string program(const std::string& name);

/// Removed with all that is in it.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  [[nodiscard]] std::string path(const std::string& name = "") const { return folder_ + "/" + name; }
  /// Makes missing folders, and returns the path.
  std::string write(const std::string& name, const std::string& content) const;

 private:
  std::string folder_;
};

/// Killed when it is destroyed, and if the test dies.
class Process {
 public:
  /// The program is looked for in PATH. `environment` adds NAME=VALUE entries.
  explicit Process(const std::vector<std::string>& command, const std::string& input = "",
                   const std::vector<std::string>& environment = {});
  ~Process();

  [[nodiscard]] pid_t pid() const { return pid_; }
  /// So far.
  [[nodiscard]] std::string out() const { return read_text(files_.path("out")); }
  [[nodiscard]] std::string err() const { return read_text(files_.path("err")); }
  /// Waits for `text` on either stream, and returns the rest of its line.
  std::string await_line(const std::string& text);

  [[nodiscard]] bool running();
  void signal(int number) const;
  /// The exit status, or 128 plus the signal that killed it.
  int wait();
  /// SIGTERM, then wait().
  int stop();

 private:
  Scratch files_;
  pid_t pid_ = -1;
  std::optional<int> status_;
};

struct Finished {
  int status = -1;
  std::string out;
  std::string err;
};

Finished run(const std::vector<std::string>& command, const std::string& input = "",
             const std::vector<std::string>& environment = {});

}  // namespace fieldtag::e2e
