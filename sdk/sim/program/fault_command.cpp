#include "program/fault_command.hpp"

#include <set>
#include <stdexcept>
#include <string_view>

#include "program/words.hpp"

namespace fieldtag::sim {
namespace {

enum class Needs { any_port, network, gateway };

struct FaultSyntax {
  std::string_view name;
  FaultKind kind;
  /// Shown in the help, and also says which arguments the kind takes.
  std::string_view arguments;
  std::string_view help;
  Needs needs = Needs::any_port;

  [[nodiscard]] bool takes(std::string_view argument) const {
    return arguments.find(argument) != std::string_view::npos;
  }
};

constexpr FaultSyntax kFaultSyntax[] = {
    {"silent", FaultKind::silent, "", "The request is not heard"},
    {"lost-ack", FaultKind::lost_ack, "", "The request is carried out, and its reply lost"},
    {"late", FaultKind::late, "MS", "The reply starts MS after the request"},
    {"corrupt", FaultKind::corrupt, "", "One bit of the reply is flipped"},
    {"truncated", FaultKind::truncated, "[size=N]", "Only N bytes of the reply arrive (half)"},
    {"foreign", FaultKind::foreign, "", "Another unit's frame comes first"},
    {"echo", FaultKind::echo, "", "The master receives its own request"},
    {"noise-before", FaultKind::noise_before, "[bytes=HEX]", "Bytes before the reply (00)"},
    {"noise-after", FaultKind::noise_after, "[bytes=HEX]", "Bytes after the reply (00)"},
    {"split", FaultKind::split, "MS [size=N]", "Delivery N bytes at a time (4), MS apart"},
    {"chatter", FaultKind::chatter, "[MS]", "Random bytes from the next request on, for MS or until cleared"},
    {"duplicate", FaultKind::duplicate, "[MS]", "The reply comes again, MS after its end (0)"},
    {"wrong-unit", FaultKind::wrong_unit, "", "The reply carries another address"},
    {"close", FaultKind::close, "", "The connection is closed after the reply", Needs::network},
    {"wrong-transaction", FaultKind::wrong_transaction, "", "The reply has another transaction id",
     Needs::gateway},
    {"wrong-length", FaultKind::wrong_length, "", "The length field is one too high", Needs::gateway},
    {"gateway-exception", FaultKind::gateway_exception, "[MS]",
     "Exception 0B, after MS (0), when no unit answers", Needs::gateway},
};

const FaultSyntax& syntax_of(const std::string& name, PortKind port) {
  for (const FaultSyntax& syntax : kFaultSyntax) {
    if (syntax.name != name) continue;
    if (syntax.needs == Needs::gateway && port != PortKind::gateway) {
      throw std::invalid_argument(name + " needs --tcp");
    }
    if (syntax.needs == Needs::network && port == PortKind::terminal) {
      throw std::invalid_argument(name + " needs --tcp or --raw");
    }
    return syntax;
  }
  throw std::invalid_argument("unknown fault " + in_quotes(name) + "; 'help' lists them");
}

Bytes parse_noise(const std::string& hex) {
  if (hex.empty() || hex.size() % 2 != 0 ||
      hex.find_first_not_of("0123456789abcdefABCDEF") != std::string::npos) {
    throw std::invalid_argument("bytes must be pairs of hex digits, not " + in_quotes(hex));
  }
  Bytes noise;
  for (std::size_t i = 0; i < hex.size(); i += 2)
    noise.push_back(parse_byte("0x" + hex.substr(i, 2), "a byte"));
  return noise;
}

void set_fault_option(Fault& fault, const FaultSyntax& syntax, const std::string& key,
                      const std::string& value) {
  if (key == "unit") {
    fault.address = parse_byte(value, key);
  } else if (key == "function") {
    fault.function = parse_byte(value, key);
  } else if (key == "count") {
    fault.count = parse_integer(value, key, 1, 1'000'000'000);
  } else if (key == "probability") {
    fault.probability = parse_real(value, key, 0, 1);
  } else if (key == "size" && syntax.takes(key)) {
    fault.size = parse_integer(value, key, 1, 4096);
  } else if (key == "bytes" && syntax.takes(key)) {
    fault.noise = parse_noise(value);
  } else {
    throw std::invalid_argument(std::string(syntax.name) + " takes no " + in_quotes(key) + "; see 'help'");
  }
}

}  // namespace

Fault parse_fault(std::span<const std::string> words, PortKind port) {
  if (words.empty()) throw std::invalid_argument("expected: fault KIND; 'help' lists the kinds");
  const FaultSyntax& syntax = syntax_of(words[0], port);
  Fault fault{.kind = syntax.kind};
  words = words.subspan(1);
  if (syntax.takes("MS") && !words.empty() && words[0].find('=') == std::string::npos) {
    fault.delay = parse_milliseconds(words[0], "the time");
    words = words.subspan(1);
  } else if (syntax.arguments.starts_with("MS")) {
    throw std::invalid_argument("expected: fault " + std::string(syntax.name) + " MS");
  }
  std::set<std::string> seen;
  for (const std::string& word : words) {
    const auto [key, value] = split_at(word, '=');
    if (!seen.insert(key).second) throw std::invalid_argument(in_quotes(key) + " is given twice");
    set_fault_option(fault, syntax, key, value);
  }
  return fault;
}

std::string fault_help() {
  std::string text;
  for (const FaultSyntax& syntax : kFaultSyntax) {
    std::string help(syntax.help);
    if (syntax.needs != Needs::any_port)
      help += syntax.needs == Needs::gateway ? " (--tcp)" : " (--tcp, --raw)";
    text += table_row("  " + std::string(syntax.name) + " " + std::string(syntax.arguments), 30, help);
  }
  return text;
}

}  // namespace fieldtag::sim
