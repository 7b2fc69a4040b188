#include <unistd.h>

#include <iostream>

#include "cli/commands.hpp"
#include "cli/display.hpp"
#include "common/signals.hpp"

namespace fieldtag::cli {
namespace {

std::string value_from_input(const std::string& tag) {
  if (isatty(STDIN_FILENO) != 0) {
    const char* typed = getpass((tag + ": ").c_str());
    // getpass() takes Ctrl-C as a character.
    if (typed == nullptr || *typed == '\0' ||
        std::string_view(typed).find('\x03') != std::string_view::npos) {
      throw UsageError("no value was typed for " + tag);
    }
    return typed;
  }
  std::array<char, 4098> buffer{};
  if (!std::cin.getline(buffer.data(), buffer.size())) {
    throw UsageError("standard input has no line of at most 4096 bytes for " + tag);
  }
  std::string line = buffer.data();
  if (line.ends_with('\r')) line.pop_back();
  return line;
}

v1::WriteRequest write_request(const std::vector<std::string>& words) {
  if (words.size() % 2 != 0) throw UsageError("each TAG needs a VALUE; see fieldtag write --help");
  v1::WriteRequest request;
  request.set_stop_on_failure(true);
  for (std::size_t i = 0; i < words.size(); i += 2) {
    v1::TagWrite& write = *request.add_writes();
    write.set_tag(utf8_argument(words[i]));
    write.mutable_value()->set_text_value(
        utf8_argument(words[i + 1] == "-" ? value_from_input(words[i]) : words[i + 1]));
  }
  return request;
}

int exit_status_of(v1::Outcome outcome) {
  if (outcome == v1::OUTCOME_VERIFIED || outcome == v1::OUTCOME_ACKNOWLEDGED) return kExitDone;
  return outcome == v1::OUTCOME_MISMATCH || outcome == v1::OUTCOME_REJECTED ? kExitFailed : kExitUnknown;
}

int run_write(const Invocation& invocation) {
  const std::chrono::milliseconds timeout = invocation.duration("--timeout");
  Client client(invocation.connection);
  const v1::WriteRequest request = write_request(invocation.list("TAG_VALUE"));
  const v1::WriteResponse response = client.write(request, {.timeout = timeout, .stop = stop_on_signals()});
  Table table({"TAG", "OUTCOME", "MESSAGE"});
  std::string lines;
  int status = kExitDone;
  for (const v1::WriteResult& result : response.results()) {
    table.add({result.tag(), name_of(result.outcome()), result.message()});
    lines.append(to_json(result).str()).append("\n");
    status = std::max(status, exit_status_of(result.outcome()));
  }
  try {
    print(invocation.json ? lines : table.str());
  } catch (const std::exception& error) {
    // The status still tells what became of the writes: a script must not take them for failed and repeat
    // them.
    report(error.what());
  }
  return status;
}

}  // namespace

std::vector<Command> write_commands() {
  return {{"write",
           "Write tags, in order, stopping at the first failure",
           {{.name = "TAG_VALUE",
             .help = "TAG VALUE, once or more. A VALUE of - reads a line of standard input",
             .required = true,
             .repeated = true},
            {"--timeout", "A write still queued after this long is dropped", "TIME", "30s"}},
           {"fieldtag write tank1.key1 on",
            "fieldtag write oven.settings.scale_start -20 oven.settings.scale_end 85.5",
            "fieldtag write panel.settings.password - < password.txt"},
           run_write}};
}

}  // namespace fieldtag::cli
