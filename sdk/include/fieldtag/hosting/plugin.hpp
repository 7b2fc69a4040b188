// A loaded plugin, and a device made by it. Pointers, lengths and struct sizes are checked here; what they
// mean is checked by Referee.
#pragma once

#include <fieldtag/abi/storage.h>

#include <fieldtag/hosting/events.hpp>
#include <memory>

namespace fieldtag::hosting {

inline constexpr const char* kEntrySymbol = "fieldtag_plugin_entry";
using EntryFunction = decltype(fieldtag_plugin_entry);

class Plugin {
 public:
  /// Makes the handshake, or throws PluginError. `library` keeps the code mapped.
  Plugin(EntryFunction& entry, std::shared_ptr<void> library);

  [[nodiscard]] const PluginInfo& info() const { return info_; }
  [[nodiscard]] const ft_plugin& table() const { return table_; }

 private:
  std::shared_ptr<void> library_;
  ft_plugin table_{};
  PluginInfo info_;
};

class Instance {
 public:
  /// Throws PluginError with the plugin's own cause.
  Instance(std::shared_ptr<const Plugin> plugin, const DeviceSetup& setup, Events& events);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance();

  /// Creates the job and makes its first step. A job that gives its result is gone, and any fault of the
  /// plugin comes as such a result.
  Action start(JobId id, const JobRequest& request, std::chrono::nanoseconds now);
  Action step(JobId id, const Reply& reply);
  /// Does nothing for a job that is gone.
  void cancel(JobId id);

 private:
  friend struct Callbacks;

  std::shared_ptr<const Plugin> plugin_;
  Events& events_;
  Notes notes_;
  ft_host host_{};
  ft_device* device_ = nullptr;
  std::map<JobId, ft_job*> jobs_;
  /// The first rule broken during the current call into the plugin.
  std::optional<std::string> fault_;
  std::string creation_error_;
  bool listening_ = true;
};

}  // namespace fieldtag::hosting
