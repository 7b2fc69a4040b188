#include "host/drivers/local_driver.hpp"

namespace fieldtag::host {
namespace {

class LocalSession : public Session {
 public:
  LocalSession(std::shared_ptr<const hosting::Plugin> plugin, const hosting::DeviceSetup& setup,
               SessionListener& listener)
      : listener_(listener) {
    try {
      instance_.emplace(std::move(plugin), setup, listener.events());
    } catch (const hosting::PluginError& error) {
      listener.session_lost(error.what());
      return;
    }
    listener.session_ready();
  }

  void start(JobId job, const JobRequest& request, Time now) override {
    listener_.entered(job);
    listener_.acted(job, instance_->start(job, request, now));
  }
  void step(JobId job, const Reply& reply) override {
    listener_.entered(job);
    listener_.acted(job, instance_->step(job, reply));
  }
  void cancel(JobId job) override { instance_->cancel(job); }

 private:
  SessionListener& listener_;
  std::optional<hosting::Instance> instance_;
};

}  // namespace

void LocalDriver::try_device(const hosting::DeviceSetup& setup, hosting::Events& events) {
  const hosting::Instance trial(plugin_, setup, events);
}

std::unique_ptr<Session> LocalDriver::open(const hosting::DeviceSetup& setup, SessionListener& listener) {
  return std::make_unique<LocalSession>(plugin_, setup, listener);
}

}  // namespace fieldtag::host
