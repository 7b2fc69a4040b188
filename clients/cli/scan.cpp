#include "cli/scan.hpp"

#include <set>

#include "cli/commands.hpp"
#include "cli/progress_bar.hpp"
#include "common/numbers.hpp"
#include "common/signals.hpp"

namespace fieldtag::cli {
namespace {

std::vector<std::string> split_list(const std::vector<std::string>& lists) {
  std::vector<std::string> items;
  for (const std::string& list : lists) {
    for (std::size_t start = 0, end = 0; start <= list.size(); start = end + 1) {
      end = std::min(list.find(',', start), list.size());
      items.emplace_back(text::trim(utf8_argument(list.substr(start, end - start))));
    }
  }
  return items;
}

v1::ScanRequest scan_request(const Invocation& invocation) {
  v1::ScanRequest request;
  request.set_line(utf8_argument(invocation.text("LINE")));
  if (invocation.has("--addresses")) {
    for (const std::uint32_t address : parse_addresses(join(invocation.list("--addresses"), ","))) {
      request.add_addresses(address);
    }
  }
  for (const std::string& item : split_list(invocation.list("--baud"))) {
    const std::uint32_t baud = parse_number<std::uint32_t>(item).value_or(0);
    if (baud == 0) throw UsageError("--baud: " + text::excerpt(item) + " is not a baud rate such as 9600");
    request.add_bauds(baud);
  }
  for (std::string format : split_list(invocation.list("--format"))) {
    if (format.size() != 3)
      throw UsageError("--format: " + text::excerpt(format) + " is not a format such as 8N2");
    format[1] = static_cast<char>(std::toupper(static_cast<unsigned char>(format[1])));
    request.add_formats(format);
  }
  for (const std::string& item : split_list(invocation.list("--framing"))) {
    const std::string framing = text::fold_case(item);
    if (framing != "rtu" && framing != "ascii") {
      throw UsageError("--framing: " + text::excerpt(item) + " is not rtu or ascii");
    }
    request.add_framings(framing);
  }
  return request;
}

std::vector<std::string> finding_cells(const v1::Finding& finding) {
  const std::array notes{finding.device().empty() ? "" : "configured as " + finding.device(),
                         std::string(finding.answers_every_address() ? "answers every address" : ""),
                         show_facts(finding.facts()), finding.note()};
  return {
      cat(finding.address()), finding.driver().empty() ? "unknown" : finding.driver(),
      show_model(finding.facts()),
      join(std::array{finding.framing(), finding.baud() == 0 ? "" : cat(finding.baud()), finding.format()},
           " "),
      join(notes, "; ")};
}

int run_scan(const Invocation& invocation) {
  const v1::ScanRequest request = scan_request(invocation);
  Client client(invocation.connection);
  const std::stop_token stop = stop_on_signals();
  std::vector<v1::Finding> findings;
  // Padded, so that the columns seldom move.
  Table table({">ADDRESS", "DRIVER    ", "MODEL         ", "SETTINGS        ", "NOTE"});
  ProgressBar bar;
  const auto on_response = [&](const v1::ScanResponse& response) {
    if (response.has_progress()) bar.show(response.progress());
    if (!response.has_finding()) return;
    bar.clear();
    findings.push_back(response.finding());
    table.add(finding_cells(response.finding()));
    print(invocation.json ? to_json(response.finding()).str() + '\n' : table.take());
  };
  client.scan(request, on_response, {.stop = stop});
  bar.clear();

  if (!invocation.json) {
    const std::string entries = device_entries(findings, request.line(), client.status());
    if (!entries.empty()) print(cat("\nAdd to the line's devices, then run fieldtag reload:\n\n", entries));
    if (findings.empty() && !stop.stop_requested()) {
      print_line("Nothing answered. Check the wiring, or try others with --baud and --format.");
    }
  }
  if (stop.stop_requested()) throw std::runtime_error("the scan was cancelled");
  return kExitDone;
}

}  // namespace

std::vector<std::uint32_t> parse_addresses(const std::string& list) {
  std::vector<std::uint32_t> addresses;
  std::set<std::uint32_t> seen;
  for (const std::string& item : split_list({list})) {
    const std::size_t dash = item.find('-');
    const std::uint32_t first = parse_number<std::uint8_t>(text::trim(item.substr(0, dash))).value_or(0);
    const std::uint32_t last = parse_number<std::uint8_t>(text::trim(item.substr(dash + 1))).value_or(0);
    if (first == 0 || last < first) {
      throw UsageError("--addresses: " + text::excerpt(item) + " is not an address or a range within 1-255");
    }
    for (std::uint32_t address = first; address <= last; ++address) {
      if (seen.insert(address).second) addresses.push_back(address);
    }
  }
  return addresses;
}

std::string device_entries(const std::vector<v1::Finding>& findings, const std::string& line,
                           const v1::GetStatusResponse& status) {
  const v1::LineStatus* own = &v1::LineStatus::default_instance();
  std::set<std::string> names;
  for (const v1::LineStatus& candidate : status.lines()) {
    if (candidate.name() == line) own = &candidate;
    for (const v1::DeviceStatus& device : candidate.devices()) names.insert(device.name());
  }
  std::string entries;
  for (const v1::Finding& found : findings) {
    if (found.driver().empty() || !found.device().empty()) continue;
    const std::string stem = cat(found.driver(), '_', found.address());
    std::string name = stem;
    for (int copy = 2; !names.insert(name).second; ++copy) name = cat(stem, '_', copy);
    std::string entry =
        cat("      - {name: ", name, ", driver: ", found.driver(), ", address: ", found.address());
    if (found.framing() == "ascii") entry += ", framing: ascii";
    if (found.baud() != 0 && found.baud() != own->baud()) entry += cat(", baud: ", found.baud());
    if (!found.format().empty() && found.format() != own->format()) entry += ", format: " + found.format();
    entries += text::printable(entry) + "}\n";
  }
  return entries;
}

std::vector<Command> scan_commands() {
  const auto list = [](const char* name, const char* help) {
    return Option{name, help, "LIST", "", false, true};
  };
  return {{"scan",
           "Look for instruments on a line, while its polling goes on",
           {{.name = "LINE", .help = "The line's name", .required = true},
            list("--addresses", "Such as 1-32,255. Default: all, the likeliest first"),
            list("--baud", "Such as 9600,19200. Default: the line's own"),
            list("--format", "Such as 8N2,8E1. Default: the line's own"),
            list("--framing", "rtu or ascii. Default: both")},
           {"fieldtag scan farm --addresses 1-32,255", "fieldtag scan farm --baud 9600,19200 --framing rtu"},
           run_scan}};
}

}  // namespace fieldtag::cli
