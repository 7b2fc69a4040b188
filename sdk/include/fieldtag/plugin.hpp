// Turns a Driver into a plugin. In exactly one source file, outside any namespace:
//
//     FIELDTAG_PLUGIN(MyDriver, {.name = "mine", .version = FIELDTAG_PLUGIN_VERSION, .description = "..."})
//
// The second argument is a PluginInfo.
#pragma once

#include <fieldtag/abi/discovery.h>

#include <cmath>
#include <fieldtag/detail/runtime.hpp>

namespace fieldtag::detail {

template <typename DriverType>
class PluginTable {
 public:
  explicit PluginTable(PluginInfo info) : info_(std::move(info)), options_(info_.options) {
    table_.size = sizeof(ft_plugin);
    table_.abi_version = FT_ABI_VERSION;
    table_.name = to_abi(info_.name);
    table_.version = to_abi(info_.version);
    table_.description = to_abi(info_.description);
    for (const Framing framing : info_.framings) table_.framings |= static_cast<std::uint32_t>(framing);
    if (!info_.framings.empty()) table_.default_framing = static_cast<std::uint32_t>(info_.framings.front());
    table_.max_address = info_.max_address;
    table_.silence_tenths = static_cast<std::uint32_t>(std::lround(info_.silence_chars * 10));
    table_.reply_time_ms = static_cast<std::uint32_t>(info_.reply_time.count());
    table_.baud_rates = info_.baud_rates.data();
    table_.baud_rate_count = info_.baud_rates.size();
    table_.options = options_.data();
    table_.option_count = options_.size();
    table_.create_device = create_device;
    table_.destroy_device = [](ft_device* device) { delete reinterpret_cast<DriverRuntime*>(device); };
    table_.create_job = create_job;
    table_.step_job = [](ft_job* job, const ft_reply* reply, ft_action* action) {
      reinterpret_cast<JobRuntime*>(job)->step(*reply, *action);
    };
    table_.destroy_job = [](ft_job* job) { delete reinterpret_cast<JobRuntime*>(job); };
    if (info_.discovery) {
      discovery = {sizeof(ft_discovery), info_.discovery->factory_address, info_.discovery->factory_baud};
      table_.extension = [](const char* name) -> const void* {
        return std::string_view(name) == FT_EXTENSION_DISCOVERY ? &discovery : nullptr;
      };
    }
  }

  [[nodiscard]] const ft_plugin* get() const { return &table_; }

 private:
  static ft_device* create_device(const ft_device_config* config, const ft_host* host) noexcept {
    try {
      return reinterpret_cast<ft_device*>(new DriverRuntime(
          *config, *host,
          [](Device& device) -> std::unique_ptr<Driver> { return std::make_unique<DriverType>(device); }));
    } catch (...) {
      host->log(host->context, FT_LOG_ERROR, to_abi_message(current_failure().detail));
      return nullptr;
    }
  }

  static ft_job* create_job(ft_device* device, const ft_job_request* request) noexcept {
    if (request->kind < FT_JOB_IDENTIFY || request->kind > FT_JOB_DIAGNOSE) return nullptr;
    try {
      return reinterpret_cast<ft_job*>(new JobRuntime(*reinterpret_cast<DriverRuntime*>(device), *request));
    } catch (...) {
      return nullptr;
    }
  }

  static inline ft_discovery discovery{};
  PluginInfo info_;
  ParameterList options_;
  ft_plugin table_{};
};

}  // namespace fieldtag::detail

#define FIELDTAG_PLUGIN(DriverType, ...)                                             \
  extern "C" const ft_plugin* fieldtag_plugin_entry(uint32_t /*host_abi_version*/) { \
    try {                                                                            \
      const ::fieldtag::PluginInfo info = __VA_ARGS__;                               \
      static const ::fieldtag::detail::PluginTable<DriverType> table(info);          \
      return table.get();                                                            \
    } catch (...) {                                                                  \
      return nullptr;                                                                \
    }                                                                                \
  }
