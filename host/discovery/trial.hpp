// One plugin's attempt to identify a unit that a scan has found.
#pragma once

#include <fieldtag/hosting/referee.hpp>

#include "host/drivers/ignored_events.hpp"
#include "host/line/scheduler.hpp"

namespace fieldtag::host {

class Trial : private SessionListener, private IgnoredEvents {
 public:
  Trial(Scheduler& scheduler, Driver& driver, std::shared_ptr<Station> station);
  ~Trial() override;

  /// Returns the identify job's result once there is one.
  const std::optional<JobResult>& advance();
  [[nodiscard]] const std::map<std::string, std::string>& facts() const { return facts_; }

 private:
  hosting::Events& events() override { return referee_; }
  void session_ready() override;
  void session_lost(const std::string& cause) override;
  void entered(JobId /*job*/) override {}
  void acted(JobId job, Action action) override { scheduler_.acted(job, std::move(action)); }
  void set_fact(std::string name, std::string value) override;

  Scheduler& scheduler_;
  std::shared_ptr<Station> station_;
  hosting::Referee referee_{*this};
  std::map<std::string, std::string> facts_;
  std::optional<JobResult> result_;
  bool ready_ = false;
  JobPtr job_;
  std::unique_ptr<Session> session_;
};

}  // namespace fieldtag::host
