#include <fieldtag/abi/discovery.h>

#include <fieldtag/hosting/plugin.hpp>
#include <fieldtag/hosting/referee.hpp>

#include "abi_reader.hpp"

namespace fieldtag::hosting {
namespace {

PluginInfo describe_table(const ft_plugin& table) {
  PluginInfo info{abi::text(table.name), abi::text(table.version), abi::text(table.description)};
  const Framing preferred = table.default_framing == FT_FRAMING_ASCII ? Framing::ascii : Framing::rtu;
  const Framing other = preferred == Framing::rtu ? Framing::ascii : Framing::rtu;
  info.framings = {preferred};
  if ((table.framings & static_cast<std::uint32_t>(other)) != 0) info.framings.push_back(other);
  const auto rates = abi::array(table.baud_rates, table.baud_rate_count, 64, "baud rates");
  info.baud_rates.assign(rates.begin(), rates.end());
  if (table.max_address != 0) info.max_address = static_cast<std::uint8_t>(std::min(table.max_address, 255U));
  if (table.silence_tenths != 0) info.silence_chars = table.silence_tenths / 10.0;
  info.reply_time = Milliseconds(table.reply_time_ms);
  info.options = abi::parameters(table.options, table.option_count);
  if (const void* found = table.extension != nullptr ? table.extension(FT_EXTENSION_DISCOVERY) : nullptr) {
    const ft_discovery discovery = abi::sized(static_cast<const ft_discovery*>(found), "ft_discovery");
    info.discovery = Discovery{static_cast<std::uint8_t>(discovery.factory_address), discovery.factory_baud};
  }
  return info;
}

}  // namespace

Plugin::Plugin(EntryFunction& entry, std::shared_ptr<void> library) : library_(std::move(library)) {
  try {
    const ft_plugin* table = entry(FT_ABI_VERSION);
    if (table == nullptr) throw PluginError("the plugin failed to start");
    if (table->abi_version != FT_ABI_VERSION) {
      throw PluginError(
          cat("built for plugin ABI ", table->abi_version, ", and this host has ", FT_ABI_VERSION));
    }
    table_ = abi::sized(table, "ft_plugin");
    if (table_.create_device == nullptr || table_.destroy_device == nullptr || table_.create_job == nullptr ||
        table_.step_job == nullptr || table_.destroy_job == nullptr) {
      throw PluginError("ft_plugin lacks a required function");
    }
    info_ = describe_table(table_);
    check_plugin_info(info_);
  } catch (const std::exception& error) {
    // A copy, since the code of the plugin's own exception is about to be unloaded.
    throw PluginError(error.what());
  } catch (...) {
    throw PluginError("the plugin threw an exception while starting");
  }
}

}  // namespace fieldtag::hosting
