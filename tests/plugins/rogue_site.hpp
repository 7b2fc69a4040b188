// A line with the rogue plugin's device "odd" and the sound device "tank1".
#pragma once

#include <gmock/gmock.h>

#include <fieldtag/value.hpp>
#include <filesystem>
#include <nlohmann/json.hpp>
#include <sstream>

#include "tests/support/site.hpp"

namespace fieldtag::e2e {

using nlohmann::json;
using testing::HasSubstr;
using testing::Not;

inline constexpr const char* kIsolated = "isolate: [rogue]\n";

inline std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (std::size_t at = 0; (at = text.find(from, at)) != std::string::npos; at += to.size())
    text.replace(at, from.size(), to);
  return text;
}

inline std::string rogue_build(int number) {
  return replaced(read_text(ROGUE_PLUGIN), "rogue-build-1", cat("rogue-build-", number));
}

inline std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

inline std::vector<std::string> names_in(const std::string& folder) {
  std::vector<std::string> names;
  std::error_code error;
  for (std::filesystem::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    names.push_back(entry->path().filename());
  }
  return names;
}

/// Its state and its parent, such as "S 17 ...". Empty if it is gone.
inline std::string process_facts(const std::string& pid) {
  const std::string facts = read_text(cat("/proc/", pid, "/stat"));
  return facts.empty() ? facts : facts.substr(facts.rfind(')') + 2);
}

/// Including those that wait to be reaped.
inline std::vector<pid_t> children_of(pid_t parent) {
  std::vector<pid_t> children;
  for (const std::string& name : names_in("/proc")) {
    if (std::isdigit(name[0]) != 0 && process_facts(name).find(cat(' ', parent, ' ')) == 1)
      children.push_back(std::stoi(name));
  }
  return children;
}

class RogueSite : public testing::Test {
 protected:
  RogueSite() {
    ::setenv("ROGUE_FOLDER", daemon_.files().path().c_str(), 1);
    install(rogue_build(1));
  }

  /// In place, as cp does.
  void install(const std::string& image) const { daemon_.files().write("plugins/rogue.so", image); }

  void set_fault(const std::string& fault) const {
    std::filesystem::rename(daemon_.files().write("fault.new", fault), daemon_.files().path("fault"));
  }
  [[nodiscard]] bool fault_strikes() const {
    return eventually([this] { return !read_text(daemon_.files().path("struck")).empty(); });
  }

  [[nodiscard]] std::string config(const std::string& settings, const std::string& period = "50ms") const {
    return cat(settings, "plugin_dirs: [plugins]\nlines:\n  - name: farm\n    port: ", simulator_.port(),
               "\n    timeout: 20s\n    devices:\n",
               "      - {name: tank1, driver: bsd5, address: 2, period: 200ms, stale_after: 50s}\n",
               "      - {name: odd, driver: rogue, address: 9, access: write, stale_after: 50s, period: ",
               period, "}\n");
  }
  void start(const std::string& settings, const std::string& period = "50ms") {
    daemon_.start(config(settings, period));
    daemon_.await_good("tank1.level");
    daemon_.await_good("odd.value");
  }
  [[nodiscard]] Finished check() const {
    return run({program("fieldtagd"), "--check", "--config", daemon_.files().path("plant.yaml")});
  }

  [[nodiscard]] Finished swap() const { return daemon_.cli({"plugin", "reload", "rogue"}); }
  [[nodiscard]] json plugin(const std::string& name = "rogue") const {
    for (const std::string& line : lines_of(daemon_.cli({"--json", "plugin", "list"}).out)) {
      if (json entry = json::parse(line); entry["driver"] == name) return entry;
    }
    return {};
  }
  [[nodiscard]] json read_fresh(const std::string& tag) const {
    return json::parse(daemon_.cli({"--json", "read", "--fresh", tag}).out);
  }
  /// Changes whenever the device is stopped or found again.
  [[nodiscard]] json tank_online_since() const {
    return json::parse(daemon_.cli({"--json", "status"}).out)["lines"][0]["devices"][0]["since"];
  }
  [[nodiscard]] long writes_sent() const { return simulator_.handed(9, 6); }

  [[nodiscard]] pid_t host() const { return daemon_.process().pid(); }
  [[nodiscard]] bool workers_come_to(std::size_t count) const {
    return eventually([&] { return children_of(host()).size() == count; });
  }
  [[nodiscard]] bool rogue_ran_in(pid_t process) const {
    const std::vector<std::string> all = lines_of(read_text(daemon_.files().path("processes")));
    return std::count(all.begin(), all.end(), cat(process)) != 0;
  }

  Simulator simulator_{{"--tcp", "0", "--unit", "bsd5@2,turnaround=0", "--unit", "modbus@9"}};
  Daemon daemon_;
};

/// Runs each test with the plugin in the host, and in a worker.
class RogueInEitherMode : public RogueSite, public testing::WithParamInterface<bool> {
 protected:
  static std::string mode() { return GetParam() ? kIsolated : ""; }
};

inline std::string mode_name(const testing::TestParamInfo<bool>& mode) {
  return mode.param ? "Isolated" : "InProcess";
}

}  // namespace fieldtag::e2e
