#include "job_checks.hpp"

#include <algorithm>
#include <fieldtag/hosting/names.hpp>

#include "faults.hpp"

namespace fieldtag::conformance {
namespace {

constexpr std::size_t kMostSteps = 100'000;
constexpr std::size_t kQuickSteps = 8;
/// A quick run tries one in so many of the lesser faults at a step, each in its turn.
constexpr std::size_t kQuickShare = 6;

class JobRun {
 public:
  JobRun(std::optional<testing::Rig>& rig, const Job& job, Trials& trials)
      : holder_(rig), rig_(rig.value()), job_(job), trials_(trials), healthy_(rig_.wire) {
    rig_.seen.exchanges.clear();
    id_ = rig_.start(job.request);
  }

  /// Runs the job without a fault, and notes in the ledger how it went.
  void rehearse() {
    const std::optional<JobResult> result = finish();
    if (!result) return;
    std::string shape = cat(job_.request.value.index());
    for (const Exchange& exchange : rig_.seen.exchanges)
      shape += cat(" ", exchange.request[0], ":", exchange.request.size());
    trials_.ledger().shape = std::hash<std::string>{}(shape);
    trials_.ledger().succeeds = result->succeeded();
    if (rig_.seen.exchanges.empty() && (!result->succeeded() || result->outcome == Outcome::rejected)) {
      trials_.note(cat("refused before any exchange, so not put through faults: ", result->status.detail));
    }
  }

  void follow(bool quick) {
    const std::size_t last = quick ? kQuickSteps : kMostSteps;
    for (std::size_t step = 1; step <= last && !trials_.ledger().hung; ++step) {
      if (std::holds_alternative<JobResult>(rig_.pending(id_))) break;
      branch(step, quick);
      rig_.step(id_);
    }
  }

 private:
  void branch(std::size_t step, bool quick) {
    trials_.run(cat("cancelled at step ", step), [this] {
      rig_.cancel(id_);
      recover();
    });
    const auto* exchange = std::get_if<Exchange>(&rig_.pending(id_));
    if (exchange == nullptr) return;
    if (exchange->changes) trials_.run("", [this] { look_ahead(); });
    std::size_t turn = trials_.ledger().jobs + step;
    for (const Fault& fault : all_faults()) {
      const bool vital = fault.loses_answer && (fault.lasts || exchange->changes);
      if (quick && !vital && ++turn % kQuickShare != 0) continue;
      if (fault.modbus_only && exchange->raw) continue;
      trials_.run(cat(fault.name, " at step ", step), [&] { strike(fault, Exchange(*exchange)); });
    }
  }

  std::optional<JobResult> finish() {
    for (std::size_t step = 0; step < kMostSteps; ++step) {
      trials_.alive();
      const std::optional<testing::CallResult> result = rig_.step(id_);
      if (!result) continue;
      if (result->status.reason == Reason::driver_failed) trials_.fail(Rule::abi, result->status.detail);
      return *result;
    }
    trials_.fail(Rule::ends, cat("it goes on after ", kMostSteps, " steps"));
    return std::nullopt;
  }

  /// How many changes followed the exchange at `index`; with `equal`, only those that repeat it.
  [[nodiscard]] std::size_t changes_after(std::size_t index, bool equal) const {
    const std::vector<Exchange>& made = rig_.seen.exchanges;
    std::size_t count = 0;
    for (std::size_t i = index + 1; i < made.size(); ++i) {
      if (made[i].changes && (!equal || made[i].request == made[index].request)) ++count;
    }
    return count;
  }

  /// Learns how the job goes on without a fault: it may, for one, send the same change twice by design.
  void look_ahead() {
    const std::size_t index = rig_.seen.exchanges.size();
    finish();
    trials_.ledger().later_changes = changes_after(index, false);
    trials_.ledger().later_repeats = changes_after(index, true);
  }

  void strike(const Fault& fault, const Exchange& struck) {
    const std::size_t index = rig_.seen.exchanges.size();
    std::vector<std::size_t> good_before;
    for (const testing::Tag& tag : rig_.seen.tags) good_before.push_back(tag.good_samples);
    bool answered = false;
    rig_.wire = [&](const Exchange& exchange, const LineSettings& line, std::chrono::nanoseconds now) {
      const auto healthy = [&] { return healthy_(exchange, line, now); };
      const bool strikes = fault.lasts || rig_.seen.exchanges.size() == index + 1;
      Reply reply = strikes ? fault.reply(exchange, healthy) : healthy();
      answered = answered || reply.kind == ReplyKind::received;
      return reply;
    };
    const std::optional<JobResult> result = finish();
    rig_.wire = healthy_;
    if (!result) return;
    if (fault.loses_answer && !struck.no_reply) {
      if (struck.changes) judge_lost_change(*result, index, answered);
      if (fault.lasts) judge_silence(*result, index, good_before);
    }
    recover();
  }

  void judge_lost_change(const JobResult& result, std::size_t index, bool answered_later) const {
    const std::string request = hex_dump(rig_.seen.exchanges[index].request);
    if (changes_after(index, true) > trials_.ledger().later_repeats) {
      trials_.fail(Rule::once, cat("it sent ", request, " again"));
    }
    // An earlier change may only prepare the write, so giving up there can truly leave the value alone.
    const bool denies = result.outcome == Outcome::rejected && trials_.ledger().later_changes == 0;
    const bool affirms = result.outcome == Outcome::verified || result.outcome == Outcome::acknowledged;
    if (job_.request.kind == JobKind::write && (denies || (affirms && !answered_later))) {
      trials_.fail(Rule::outcome,
                   cat(hosting::name_of(result.outcome), ", though ", request, " was not answered"));
    }
  }

  void judge_silence(const JobResult& result, std::size_t index, std::vector<std::size_t> good_before) const {
    const JobRequest& request = job_.request;
    if (index == 0 && request.kind == JobKind::identify && result.succeeded()) {
      trials_.fail(Rule::silence, "it identified an instrument that never answered");
    }
    good_before.resize(rig_.seen.tags.size());
    for (std::size_t i = 0; i < good_before.size(); ++i) {
      const testing::Tag& tag = rig_.seen.tags[i];
      const bool was_due = index == 0 && request.kind == JobKind::poll && tag.info.group == request.target;
      if (tag.good_samples > good_before[i])
        return trials_.fail(Rule::silence, cat(tag.info.path, " was published as good"));
      if (was_due && tag.reading.status.good())
        return trials_.fail(Rule::silence, cat(tag.info.path, " stays good"));
    }
  }

  /// Does what the host does after an outage. A change may rightly have left the instrument out of reach.
  void recover() {
    trials_.alive();
    JobResult result = rig_.identify();
    if (result.succeeded() && job_.request.kind == JobKind::poll)
      result = rig_.finish(rig_.start(job_.request));
    if (result.status.reason == Reason::driver_failed) {
      trials_.fail(Rule::abi, cat("afterwards: ", result.status.detail));
    } else if (!result.succeeded() && !job_.may_change && trials_.ledger().succeeds) {
      trials_.fail(Rule::recovers, result.status.detail);
    }
    holder_.reset();
  }

  std::optional<testing::Rig>& holder_;
  testing::Rig& rig_;
  const Job& job_;
  Trials& trials_;
  testing::Wire healthy_;
  hosting::JobId id_ = 0;
};

}  // namespace

void JobChecks::check(const Job& job) {
  Ledger& ledger = trials_.ledger();
  ++ledger.jobs;
  ledger.shape.reset();
  trials_.run(job.name, [&] { JobRun(rig_, job, trials_).rehearse(); });
  // A job that fails the rules without a fault would only do so again with each.
  if (!ledger.shape) return;
  if (quick_ && job.request.kind == JobKind::write && !write_shapes_.insert(ledger.shape.value_or(0)).second)
    return;
  trials_.run(job.name, [&] { JobRun(rig_, job, trials_).follow(quick_); });
}

}  // namespace fieldtag::conformance
