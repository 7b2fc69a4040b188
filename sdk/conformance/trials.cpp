#include "trials.hpp"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstring>
#include <fieldtag/text/utf8.hpp>
#include <fieldtag/value.hpp>
#include <system_error>
#include <utility>

namespace fieldtag::conformance {
namespace {

/// Not 0, with which a plugin might call exit().
constexpr int kTrialEnded = 117;
constexpr std::size_t kShownPerRule = 5;

struct RuleText {
  const char* name;
  const char* meaning;
};
constexpr std::array<RuleText, kRuleCount> kRules{{
    {"symbols", "exports one symbol, and imports none that sleeps, connects or starts a thread"},
    {"handshake", "loads, is named as its file, takes what it does not know, and unloads"},
    {"abi", "keeps the host's rules, changes nothing in a job that reads, and fails no job by its own fault"},
    {"survives", "neither crashes nor hangs"},
    {"ends", "ends every job"},
    {"silence", "shows nothing as good after silence"},
    {"once", "never repeats a change whose answer was lost"},
    {"outcome", "claims no more of a write than it knows"},
    {"recovers", "reads again after a fault or a cancellation"},
}};

void print(const std::string& line) {
  std::puts(text::printable(line).c_str());
  std::fflush(stdout);
}

void confine_trial() {
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  const rlimit no_core{0, 0};
  ::setrlimit(RLIMIT_CORE, &no_core);
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__) && !defined(__clang__)
  // Sanitizers reserve far more than this, and clang has no macro that tells of them.
  const rlimit memory{1U << 30U, 1U << 30U};
  ::setrlimit(RLIMIT_DATA, &memory);
#endif
}

}  // namespace

Trials::Trials(unsigned patience_seconds) : patience_seconds_(patience_seconds) {
  void* shared = ::mmap(nullptr, sizeof(Ledger), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
  if (shared == MAP_FAILED) throw std::system_error(errno, std::generic_category(), "mmap");
  ledger_ = new (shared) Ledger;
  // Either may have been inherited as ignored.
  std::signal(SIGALRM, SIG_DFL);
  std::signal(SIGCHLD, SIG_DFL);
}

void Trials::run(const std::string& place, const std::function<void()>& body) {
  if (ledger_->hung) return;
  ++ledger_->trials;
  const bool was_timed = ::alarm(0) != 0;
  const pid_t child = ::fork();
  if (child < 0) throw std::system_error(errno, std::generic_category(), "fork");
  const std::string outer =
      std::exchange(place_, cat(place_, place_.empty() || place.empty() ? "" : ", ", place));
  if (child == 0) {
    confine_trial();
    alive();
    try {
      body();
    } catch (const std::exception& error) {
      fail(Rule::abi, error.what());
    }
    ::_exit(kTrialEnded);
  }
  int status = 0;
  while (::waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (WIFSIGNALED(status) && WTERMSIG(status) == SIGALRM) {
    ledger_->hung = true;
    fail(Rule::survives, cat("it hung for ", patience_seconds_, " s"));
  } else if (WIFSIGNALED(status)) {
    fail(Rule::survives, cat("it crashed: ", ::strsignal(WTERMSIG(status))));
  } else if (WEXITSTATUS(status) != kTrialEnded) {
    fail(Rule::survives, cat("it ended the process with status ", WEXITSTATUS(status)));
  }
  place_ = outer;
  if (was_timed) alive();
}

void Trials::alive() const { ::alarm(patience_seconds_); }

void Trials::fail(Rule rule, const std::string& what) const {
  const auto index = static_cast<std::size_t>(rule);
  if (++ledger_->failures[index] > kShownPerRule) return;
  print(cat("FAIL ", kRules[index].name, ": ", place_, place_.empty() ? "" : ": ", what));
}

void Trials::note(const std::string& what) const {
  print(cat("note: ", place_, place_.empty() ? "" : ": ", what));
}

int Trials::report() const {
  const bool complete = ledger_->identified && !ledger_->hung;
  std::size_t total = 0;
  for (std::size_t i = 0; i < kRuleCount; ++i) {
    const std::size_t failures = ledger_->failures[i];
    total += failures;
    const bool tried = complete || i <= static_cast<std::size_t>(Rule::handshake);
    std::string line = failures > 0 ? cat(failures, " failed") : tried ? "ok" : "unproven";
    line.resize(14, ' ');
    line += kRules[i].name;
    line.resize(25, ' ');
    print(line + kRules[i].meaning);
  }
  const char* verdict = total > 0 ? "FAILED" : complete ? "PASSED" : "INCOMPLETE";
  print(cat(verdict, ": ", ledger_->jobs, " jobs, ", ledger_->trials, " trials"));
  if (total > 0) return 1;
  return complete ? 0 : 3;
}

}  // namespace fieldtag::conformance
