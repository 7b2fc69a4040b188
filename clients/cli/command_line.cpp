#include "cli/command_line.hpp"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cstdlib>
#include <fieldtag/text/utf8.hpp>

#include "common/console.hpp"

namespace fieldtag::cli {
namespace {

using client::Command;
using client::Invocation;
using client::Option;
using client::UsageError;

// No argument of a process can hold this character, so it can mark those that CLI11 must take as they are.
constexpr char kLiteral = '\0';

// CLI11 would read -.5 as an option, unpack [a,b], and give "", ++ and %% meanings of their own.
std::vector<std::string> mark_literals(const std::vector<std::string>& arguments) {
  std::vector<std::string> marked;
  bool options_ended = false;
  for (const std::string& argument : arguments) {
    if (argument == "--" && !std::exchange(options_ended, true)) continue;
    const bool literal = options_ended || argument.empty() || argument.starts_with("-.") ||
                         argument.starts_with('[') || argument == "++" || argument == "%%";
    marked.push_back(literal ? kLiteral + argument : argument);
  }
  return marked;
}

std::vector<Option> global_options() {
  return {
      {"--server", "HOST:PORT or unix:PATH. Default: $FIELDTAG_SERVER, or 127.0.0.1:50051", "ADDRESS"},
      {"--json", "Print one JSON object a line"},
      {"--ca", "Use TLS, and trust this certificate authority", "FILE"},
      {"--tls", "Use TLS, and trust the system's certificate authorities"},
      {"--cert", "Identify with this client certificate", "FILE"},
      {"--key", "The private key of --cert", "FILE"},
      {"--token-file", "Identify with the token in this file. Default: the token in $FIELDTAG_TOKEN", "FILE"},
  };
}

CLI::Option* declare(CLI::App& app, const Option& option, Invocation& invocation) {
  const std::string name = option.name;
  const bool positional = !name.starts_with('-');
  if (!positional && option.value.empty()) {
    return app.add_flag_callback(
        name, [name, &invocation] { invocation.values[name] = {}; }, option.help);
  }
  const CLI::callback_t store = [name, &invocation](CLI::results_t given) {
    for (std::string& value : given) value.erase(0, value.starts_with(kLiteral) ? 1 : 0);
    invocation.values[name] = std::move(given);
    return true;
  };
  const std::string help = option.help + (option.fallback.empty() ? "" : ". Default: " + option.fallback);
  CLI::Option* declared =
      app.add_option(name, store, help)->type_name(option.value)->required(option.required);
  if (option.repeated) declared->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
  if (option.repeated && positional) declared->expected(1, -1)->allow_extra_args();
  return declared;
}

std::string help_footer(const std::vector<std::string>& examples) {
  std::string footer = examples.empty() ? "" : "Examples:\n";
  for (const std::string& example : examples) footer += "  " + example + '\n';
  return footer;
}

std::string from_environment(const char* name, const std::string& fallback) {
  const char* value = std::getenv(name);
  return value != nullptr && *value != '\0' ? value : fallback;
}

void apply_global_options(const Invocation& globals, Invocation& invocation) {
  for (const auto& [name, given] : globals.values) {
    // An unset shell variable must not quietly turn TLS off, or choose another host.
    if (!given.empty() && given.back().empty()) throw UsageError(name + " is empty");
  }
  client::ConnectionOptions& connection = invocation.connection;
  connection.server = globals.has("--server") ? globals.text("--server")
                                              : from_environment("FIELDTAG_SERVER", connection.server);
  connection.tls = globals.has("--tls");
  connection.ca_file = globals.text("--ca");
  connection.cert_file = globals.text("--cert");
  connection.key_file = globals.text("--key");
  connection.token_file = globals.text("--token-file");
  connection.token = from_environment("FIELDTAG_TOKEN", "");
  invocation.json = globals.has("--json");
}

class Parser {
 public:
  explicit Parser(const std::vector<Command>& commands) : commands_(commands) {
    app_.get_formatter()->column_width(28);
    app_.get_formatter()->label("SUBCOMMAND", "COMMAND");
    app_.get_formatter()->label("Positionals", "Arguments");
    app_.get_formatter()->label("REQUIRED", "(required)");
    app_.group("Commands")->fallthrough()->require_subcommand(0, 1);
    app_.set_version_flag("--version", "fieldtag " FIELDTAG_VERSION, "Print the version and exit");
    for (const Option& option : global_options()) declare(app_, option, globals_);
    for (const Command& command : commands) add(command);
    app_.footer(help_footer({"fieldtag status", "fieldtag read 'tank1.*'", "fieldtag write --help"}) +
                "\nExit status: 0 done, 1 failed or refused, 2 wrong usage, 3 host unreachable,\n"
                "4 outcome of a write unknown.");
  }

  int run(const std::vector<std::string>& arguments) {
    std::vector<std::string> reversed = mark_literals(arguments);
    std::reverse(reversed.begin(), reversed.end());
    try {
      app_.parse(reversed);
    } catch (const CLI::Success& request) {
      return app_.exit(request);
    } catch (const CLI::ExtrasError&) {
      throw UsageError(describe_extra() + "; see " + help_command());
    } catch (const CLI::ParseError& error) {
      throw UsageError(error.what() + ("; see " + help_command()));
    }
    const Command* command = chosen();
    if (command == nullptr || !command->run) {
      std::cerr << app_.help();
      return client::kExitUsage;
    }
    for (const Option& option : command->options) {
      if (!option.fallback.empty()) invocation_.values.try_emplace(option.name, 1, option.fallback);
    }
    apply_global_options(globals_, invocation_);
    return command->run(invocation_);
  }

 private:
  void add(const Command& command) {
    const std::size_t space = command.name.find(' ');
    CLI::App* parent = space == std::string::npos ? &app_ : apps_.at(command.name.substr(0, space));
    CLI::App* app = parent->add_subcommand(command.name.substr(space + 1), command.summary);
    app->footer(help_footer(command.examples) + "\nFor --server, --json and TLS, see fieldtag --help.");
    for (const Option& option : command.options) declare(*app, option, invocation_);
    apps_[command.name] = app;
  }

  // The last is the innermost, since a group stands before its members.
  [[nodiscard]] const Command* chosen() const {
    const Command* found = nullptr;
    for (const Command& command : commands_) {
      if (apps_.at(command.name)->parsed()) found = &command;
    }
    return found;
  }

  [[nodiscard]] std::string help_command() const {
    return "fieldtag " + (chosen() != nullptr ? chosen()->name + " " : "") + "--help";
  }

  [[nodiscard]] std::string describe_extra() const {
    std::string word = app_.remaining(true).at(0);
    word.erase(0, word.starts_with(kLiteral) ? 1 : 0);
    const Command* command = chosen();
    std::string kind = "unexpected argument ";
    std::vector<std::string> known;
    if (word.starts_with('-')) {
      kind = "unknown option ";
      word = word.substr(0, word.find('='));
      for (const Option& option : global_options()) known.push_back(option.name);
      for (const Option& option : command != nullptr ? command->options : std::vector<Option>()) {
        known.push_back(option.name);
      }
    } else if (command == nullptr || !command->run) {
      kind = "unknown command ";
      if (command != nullptr) word = command->name + " " + word;
      for (const Command& other : commands_) known.push_back(other.name);
    }
    const std::string nearest = text::nearest(word, known);
    return kind + text::excerpt(word) + (nearest.empty() ? "" : " (did you mean " + nearest + "?)");
  }

  const std::vector<Command>& commands_;
  CLI::App app_{"Reads, writes and commissions the instruments of a Fieldtag host.", "fieldtag"};
  std::map<std::string, CLI::App*> apps_;
  Invocation globals_;
  Invocation invocation_;
};

}  // namespace

int run_command_line(const std::vector<Command>& commands, const std::vector<std::string>& arguments) {
  try {
    return Parser(commands).run(arguments);
  } catch (const UsageError& error) {
    client::report(error.what());
    return client::kExitUsage;
  } catch (const client::CallError& error) {
    client::report(error.what());
    return error.host_is_away() ? client::kExitUnreachable : client::kExitFailed;
  } catch (const std::exception& error) {
    client::report(error.what());
    return client::kExitFailed;
  }
}

}  // namespace fieldtag::cli
