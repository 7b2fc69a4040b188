#include "host/line/scheduler.hpp"

#include <fieldtag/hosting/referee.hpp>

namespace fieldtag::host {
namespace {

/// A job that never ends would hold its group, or its device's writes, for good. A command has a caller who
/// can cancel it.
unsigned step_limit(JobKind kind) {
  if (kind == JobKind::command) return ~0U;
  return kind == JobKind::poll ? 100'000 : 1000;
}

JobResult probe_result(const Reply& reply) {
  if (reply.kind == ReplyKind::received) return {};
  const Reason reason = reply.kind == ReplyKind::not_sent  ? Reason::port_down
                        : reply.kind == ReplyKind::corrupt ? Reason::corrupt_reply
                                                           : Reason::no_response;
  return {Status::bad(reason, reply.detail)};
}

}  // namespace

Scheduler::Scheduler(Loop& loop, const PortFactory& ports, const std::string& line_name,
                     const PortConfig& config)
    : loop_(loop),
      timer_(loop.make_timer([this] { run_round(); })),
      channel_(loop, ports, line_name, config, [this] { run_round(); }) {}

void Scheduler::attach(JobSource& source) {
  sources_.push_back(&source);
  wake();
}

void Scheduler::detach(JobSource& source) { std::erase(sources_, &source); }

void Scheduler::wake() {
  again_ = true;
  if (!in_round_) timer_->set(loop_.now());
}

JobPtr Scheduler::submit(Job described) {
  JobPtr job = jobs_.emplace_back(std::make_shared<Job>(std::move(described)));
  job->id = ++last_id_;
  if (job->session != nullptr) {
    job->session->start(job->id, job->request, loop_.now());
  } else {
    acted(job->id, Exchange{.request = {0x04, 0, 0, 0, 2}});
  }
  return job;
}

void Scheduler::cancel(Job& job) {
  const Job::State before = std::exchange(job.state, Job::State::gone);
  if (job.session != nullptr && before != Job::State::gone) job.session->cancel(job.id);
  wake();
}

Job* Scheduler::find(JobId id) const {
  const auto found =
      std::partition_point(jobs_.begin(), jobs_.end(), [id](const JobPtr& job) { return job->id < id; });
  return found != jobs_.end() && (*found)->id == id && (*found)->state != Job::State::gone ? found->get()
                                                                                           : nullptr;
}

void Scheduler::acted(JobId id, Action action) {
  Job* job = find(id);
  if (job == nullptr || job->state != Job::State::with_driver) return;
  try {
    hosting::check_action(action, job->may_change);
    if (++job->steps > step_limit(job->request.kind))
      throw hosting::PluginError("a job does not come to an end");
  } catch (const hosting::PluginError& error) {
    action = JobResult{Status::bad(Reason::driver_failed, error.what())};
    job->session->cancel(id);
  }
  job->next = std::move(action);
  if (const auto* pause = std::get_if<Pause>(&job->next)) {
    job->state = Job::State::paused;
    job->resume_at = loop_.now() + pause->duration;
  } else {
    job->state = std::holds_alternative<Exchange>(job->next) ? Job::State::ready : Job::State::ended;
  }
  wake();
}

void Scheduler::step(Job& job, Reply reply) {
  job.state = Job::State::with_driver;
  reply.time = loop_.now();
  if (job.session == nullptr) return acted(job.id, probe_result(reply));
  job.session->step(job.id, reply);
}

void Scheduler::take_reply() {
  std::optional<Reply> reply = channel_.take_reply();
  if (!reply) return;
  const JobPtr job = std::move(on_wire_);
  const bool received = reply->kind == ReplyKind::received;
  shares_.charge(job->lane, loop_.now() - on_wire_since_, received, loop_.now());
  if (job->state == Job::State::gone) return;
  if (const Exchange& exchange = std::get<Exchange>(job->next); exchange.changes) {
    // Until now it counted as changed and unanswered, in case the job was cut off meanwhile.
    job->change_unanswered = reply->kind == ReplyKind::timeout || reply->kind == ReplyKind::corrupt;
    const bool refused =
        received && !exchange.raw && reply->data[0] >= 0x80 && reply->data[1] != 4 && reply->data[1] != 5;
    if (reply->kind == ReplyKind::not_sent || refused) --job->changes;
  }
  job->answered |= received;
  job->last_reply = reply->kind;
  if (received) job->replied_at = loop_.wall();
  step(*job, std::move(*reply));
}

void Scheduler::resume_paused(Time now) {
  for (const JobPtr& job : jobs_) {
    if (job->state == Job::State::paused && job->resume_at <= now) step(*job, {});
  }
}

void Scheduler::report_ended() {
  // By index: a report may submit more.
  for (std::size_t i = 0; i < jobs_.size(); ++i) {
    if (jobs_[i]->state != Job::State::ended) continue;
    const JobPtr job = jobs_[i];
    job->state = Job::State::gone;
    job->done(*job, std::get<JobResult>(job->next));
    again_ = true;
  }
  std::erase_if(jobs_, [](const JobPtr& job) { return job->state == Job::State::gone; });
}

Time Scheduler::use_wire(Time next_poll) {
  if (!channel_.is_free()) return kNever;
  const Time now = loop_.now();
  Time retry = kNever;
  std::array<const JobPtr*, kLaneCount> first{};
  LaneSet waiting;
  // A driver in a worker process may be about to say that the change has moved its instrument.
  std::vector<const Station*> changing;
  for (const JobPtr& job : jobs_) {
    if (job->state == Job::State::with_driver && job->changes > 0) changing.push_back(job->station.get());
  }
  for (const JobPtr& job : jobs_) {
    if (job->state != Job::State::ready) continue;
    if (std::find(changing.begin(), changing.end(), job->station.get()) != changing.end()) continue;
    if (const Time ready = channel_.unit_ready_at(*job->station); ready > now) {
      retry = std::min(retry, ready);
      continue;
    }
    const auto lane = static_cast<std::size_t>(job->lane);
    if (!waiting[lane] || job->deadline < (*first[lane])->deadline) first[lane] = &job;
    waiting[lane] = true;
  }
  if (const auto lane = static_cast<std::size_t>(Lane::probe); waiting[lane] && now < shares_.next_probe()) {
    const bool harms_nothing =
        waiting.count() == 1 && next_poll - now > (*first[lane])->station->timeout * 5 / 4;
    waiting[lane] = harms_nothing;
    retry = std::min(retry, shares_.next_probe());
  }
  if (waiting.none()) return retry;

  const JobPtr job = *first[static_cast<std::size_t>(shares_.choose(waiting))];
  if (const Time ready = channel_.wire_ready_at(*job->station); ready > now) return std::min(retry, ready);
  again_ = true;
  if (job->changes == 0 && job->withdrawn && job->withdrawn()) {
    job->session->cancel(job->id);
    job->was_withdrawn = true;
    job->state = Job::State::ended;
    job->next = JobResult{Status::bad(Reason::invalid_request, "withdrawn")};
    return retry;
  }
  const Exchange& exchange = std::get<Exchange>(job->next);
  if (!channel_.begin(job->station, exchange)) return retry;
  if (job->exchanges++ == 0) job->began = now;
  if (exchange.changes) ++job->changes;
  job->change_unanswered |= exchange.changes;
  job->state = Job::State::on_wire;
  on_wire_ = job;
  on_wire_since_ = now;
  return retry;
}

void Scheduler::run_round() {
  in_round_ = true;
  resume_paused(loop_.now());
  Time wake = kNever;
  // Bounded: work that fails at once, over and over, must still let the other lines run.
  for (int pass = 0; pass < 8; ++pass) {
    take_reply();
    report_ended();
    again_ = false;
    JobSource::Outlook outlook;
    for (JobSource* source : sources_) {
      const JobSource::Outlook own = source->advance(loop_.now());
      outlook = {std::min(outlook.wake, own.wake), std::min(outlook.next_poll, own.next_poll)};
    }
    wake = std::min(outlook.wake, use_wire(outlook.next_poll));
    if (!again_) break;
  }
  for (const JobPtr& job : jobs_) {
    if (job->state == Job::State::paused) wake = std::min(wake, job->resume_at);
  }
  timer_->set(again_ ? loop_.now() : wake);
  in_round_ = false;
  after_round_();
}

}  // namespace fieldtag::host
