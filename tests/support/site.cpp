#include "tests/support/site.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <fieldtag/value.hpp>
#include <nlohmann/json.hpp>

namespace fieldtag::e2e {

Simulator::Simulator(std::vector<std::string> options) {
  const bool is_network = std::any_of(options.begin(), options.end(), [](const std::string& word) {
    return word == "--tcp" || word == "--raw";
  });
  if (!is_network) options.insert(options.end(), {"--link", files_.path("line")});
  options.insert(options.begin(), {program("fieldtag-sim"), "--control", files_.path("control")});
  process_ = std::make_unique<Process>(options);
  port_ = process_->await_line("ready ");
}

std::string Simulator::command(const std::string& line) const {
  const Finished result = run({program("fieldtag-sim"), "--control", files_.path("control"), "--send", line});
  if (result.status != 0) throw std::runtime_error(cat(line, ": ", result.out, result.err));
  return result.out;
}

long Simulator::handed(int address, int function) const {
  const auto stats = nlohmann::json::parse(command("stats"));
  for (const auto& unit : stats.at("units")) {
    if (unit.at("address") == address) return unit.at("functions").value(cat(function), 0L);
  }
  throw std::runtime_error(cat("no unit ", address));
}

long Simulator::counter(const std::string& name) const {
  return nlohmann::json::parse(command("stats")).at(name);
}

std::string demo_line(const std::string& port, const std::string& access) {
  std::string text = cat("lines:\n  - name: farm\n    port: ", port, "\n    timeout: 1s\n    devices:\n");
  for (const char* device :
       {"gauge, driver: gamma8m, address: 1", "tank1, driver: bsd5, address: 2, options: {sensor1: DUU10-04}",
        "rtd, driver: cr9007, address: 3", "pump, driver: pd1cm, address: 4",
        "oven, driver: trim, address: 5"}) {
    text += cat("      - {name: ", device, ", access: ", access, "}\n");
  }
  return text;
}

Daemon::~Daemon() {
  if (process_ && (::testing::Test::HasFailure() || std::uncaught_exceptions() > 0)) {
    std::fputs(cat("The host's log:\n", process_->err()).c_str(), stderr);
  }
}

void Daemon::configure(const std::string& config) const {
  const bool has_listen = config.starts_with("listen:") || config.find("\nlisten:") != std::string::npos;
  files_.write("plant.yaml", has_listen ? config : "listen: unix:api.sock\n" + config);
}

void Daemon::start(const std::string& config) {
  if (!config.empty()) configure(config);
  process_.reset();
  process_ = std::make_unique<Process>(
      std::vector{program("fieldtagd"), std::string("--config"), files_.path("plant.yaml")});
  address_ = process_->await_line("listening on ");
}

std::vector<std::string> Daemon::cli_command(const std::vector<std::string>& arguments) const {
  std::vector<std::string> command{program("fieldtag"), "--server", address_};
  command.insert(command.end(), arguments.begin(), arguments.end());
  return command;
}

Finished Daemon::cli(const std::vector<std::string>& arguments, const std::string& input) const {
  return run(cli_command(arguments), input);
}

std::string Daemon::await(const std::string& tag, const std::string& text) const {
  Finished last;
  const auto holds = [&] {
    return (last = cli({"--json", "read", tag})).out.find(text) != std::string::npos;
  };
  if (!eventually(holds))
    throw std::runtime_error(cat(tag, " never showed ", text, ": ", last.out, last.err));
  return last.out;
}

}  // namespace fieldtag::e2e
