// The real simulator and the real host, for end-to-end tests:
//
//   Simulator simulator;
//   Daemon daemon(demo_line(simulator.port()));
//   daemon.await_good("tank1.level");
//   const Finished result = daemon.cli({"write", "tank1.key1", "on"});
#pragma once

#include <memory>

#include "tests/support/process.hpp"

namespace fieldtag::e2e {

class Simulator {
 public:
  /// Options of fieldtag-sim. Without --tcp or --raw it serves a pseudo-terminal.
  explicit Simulator(std::vector<std::string> options = {});

  /// For a line's `port`.
  [[nodiscard]] const std::string& port() const { return port_; }
  /// Returns the answer, or throws.
  std::string command(const std::string& line) const;
  /// How many requests with this function code the unit was handed.
  [[nodiscard]] long handed(int address, int function) const;
  /// A top-level number of `stats`.
  [[nodiscard]] long counter(const std::string& name) const;

 private:
  Scratch files_;
  std::unique_ptr<Process> process_;
  std::string port_;
};

/// The `lines:` of the simulator's default line "farm": gauge (gamma8m), tank1 (bsd5), rtd (cr9007), pump
/// (pd1cm) and oven (trim), each with this access. The timeout is long, so that a loaded machine makes no
/// fault.
std::string demo_line(const std::string& port, const std::string& access = "service");

class Daemon {
 public:
  /// Does not start it: put files beside its configuration, then call start().
  Daemon() = default;
  explicit Daemon(const std::string& config) { start(config); }
  /// Shows the host's log if the test has failed.
  ~Daemon();

  /// Writes plant.yaml. Unless `config` has a `listen`, it gets a socket that stays the same across restarts.
  void configure(const std::string& config) const;
  /// Returns once it listens. With no argument it runs the file as it is.
  void start(const std::string& config = "");
  [[nodiscard]] Process& process() const { return *process_; }

  /// For --server.
  [[nodiscard]] const std::string& address() const { return address_; }
  /// The folder of plant.yaml, and of state/.
  [[nodiscard]] const Scratch& files() const { return files_; }

  /// The command line of `fieldtag` for this host.
  [[nodiscard]] std::vector<std::string> cli_command(const std::vector<std::string>& arguments) const;
  Finished cli(const std::vector<std::string>& arguments, const std::string& input = "") const;
  /// Waits until the tag's JSON holds `text`, and returns that JSON. Throws if it never does.
  std::string await(const std::string& tag, const std::string& text) const;
  void await_good(const std::string& tag) const { await(tag, "\"good\""); }

 private:
  Scratch files_;
  std::unique_ptr<Process> process_;
  std::string address_;
};

}  // namespace fieldtag::e2e
