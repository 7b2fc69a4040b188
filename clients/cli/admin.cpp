// plugin list, plugin reload and reload.
#include <fieldtag/text/utf8.hpp>

#include "cli/commands.hpp"
#include "cli/display.hpp"

namespace fieldtag::cli {
namespace {

// A reload waits for the writes under way.
constexpr std::chrono::minutes kReloadTimeout{5};

std::vector<std::string> plugin_cells(const v1::PluginInfo& plugin) {
  const std::string worker =
      plugin.restarts() == 0 ? "isolated" : "isolated, " + counted(plugin.restarts(), "restart");
  return {plugin.name(),
          plugin.version(),
          !plugin.error().empty() ? "FAILED"
          : plugin.isolated()     ? worker
                                  : "ready",
          cat(plugin.devices_size()),
          plugin.error().empty() ? plugin.description() : plugin.error(),
          plugin.path()};
}

int run_plugin_list(const Invocation& invocation) {
  const v1::ListPluginsResponse response = Client(invocation.connection).list_plugins();
  Table table({"DRIVER", "VERSION", "STATE", ">DEVICES", "DESCRIPTION", "FILE"});
  for (const v1::PluginInfo& plugin : response.plugins()) {
    invocation.json ? print_line(to_json(plugin).str()) : table.add(plugin_cells(plugin));
  }
  print(table.str());
  return kExitDone;
}

int run_plugin_reload(const Invocation& invocation) {
  const std::string driver = utf8_argument(invocation.text("DRIVER"));
  const v1::PluginInfo plugin =
      Client(invocation.connection).reload_plugin(driver, {.timeout = kReloadTimeout}).plugin();
  print_line(invocation.json ? to_json(plugin).str()
                             : text::printable(cat("Loaded ", plugin.name(), ' ', plugin.version(), " from ",
                                                   plugin.path())));
  return kExitDone;
}

int run_reload(const Invocation& invocation) {
  const v1::ReloadResponse response = Client(invocation.connection).reload({.timeout = kReloadTimeout});
  if (invocation.json) {
    print_line(JsonObject()
                   .add("changes", Json::array(response.changes()))
                   .add("warnings", Json::array(response.warnings()))
                   .str());
    return kExitDone;
  }
  for (const std::string& change : response.changes()) print_line(text::printable(change));
  if (response.changes().empty()) print_line("Nothing has changed.");
  for (const std::string& warning : response.warnings()) report("warning: " + warning);
  return kExitDone;
}

}  // namespace

std::vector<Command> admin_commands() {
  return {
      {"plugin", "List or swap drivers", {}, {"fieldtag plugin list", "fieldtag plugin reload mydriver"}, {}},
      {"plugin list", "List the host's plugins", {}, {"fieldtag plugin list"}, run_plugin_list},
      {"plugin reload",
       "Replace a driver by its file as it is now, or load a new one",
       {{.name = "DRIVER", .help = "The driver's name", .required = true}},
       {"fieldtag plugin reload mydriver"},
       run_plugin_reload},
      {"reload", "Apply the host's configuration file as it is now", {}, {"fieldtag reload"}, run_reload},
  };
}

}  // namespace fieldtag::cli
