// A driver whose plugin runs in this process.
#pragma once

#include <fieldtag/hosting/plugin.hpp>

#include "host/drivers/driver.hpp"

namespace fieldtag::host {

class LocalDriver : public Driver {
 public:
  LocalDriver(std::shared_ptr<const hosting::Plugin> plugin, std::string path)
      : plugin_(std::move(plugin)), path_(std::move(path)) {}

  [[nodiscard]] const PluginInfo& info() const override { return plugin_->info(); }
  [[nodiscard]] const std::string& path() const override { return path_; }
  void try_device(const hosting::DeviceSetup& setup, hosting::Events& events) override;
  std::unique_ptr<Session> open(const hosting::DeviceSetup& setup, SessionListener& listener) override;

 private:
  std::shared_ptr<const hosting::Plugin> plugin_;
  std::string path_;
};

}  // namespace fieldtag::host
