// Runs each trial in a process of its own. So a plugin that crashes or hangs ends only that trial, and every
// trial starts from an exact copy of the driver and the instrument, in the middle of a job too.
#pragma once

#include <array>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace fieldtag::conformance {

enum class Rule : std::uint8_t { symbols, handshake, abi, survives, ends, silence, once, outcome, recovers };
inline constexpr std::size_t kRuleCount = static_cast<std::size_t>(Rule::recovers) + 1;

/// Shared by all the processes, of which only one runs at a time.
struct Ledger {
  std::array<std::size_t, kRuleCount> failures{};
  std::size_t trials = 0;
  std::size_t jobs = 0;
  bool identified = false;
  bool wrong_usage = false;
  /// Each hang costs the whole patience, so the first one ends the run.
  bool hung = false;
  /// Of the job without a fault: a hash of the kinds of request that it sends, if it ends, and its result.
  std::optional<std::size_t> shape;
  bool succeeds = false;
  /// Without a fault: the changes after the present exchange, and those among them that equal it.
  std::size_t later_changes = 0;
  std::size_t later_repeats = 0;
};

class Trials {
 public:
  explicit Trials(unsigned patience_seconds);

  [[nodiscard]] Ledger& ledger() const { return *ledger_; }

  /// Runs `body` in a child process, and waits for it. `place` is added to where failures are said to be.
  void run(const std::string& place, const std::function<void()>& body);
  /// Starts the patience anew.
  void alive() const;

  void fail(Rule rule, const std::string& what) const;
  void note(const std::string& what) const;
  /// Prints the verdict on each rule, and returns the exit status.
  [[nodiscard]] int report() const;

 private:
  Ledger* ledger_;
  unsigned patience_seconds_;
  std::string place_;
};

}  // namespace fieldtag::conformance
