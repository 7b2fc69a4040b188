#include "wire/roster.hpp"

#include <utility>

namespace fieldtag::sim {

const Fault* find_fault(std::span<const Fault> faults, FaultKind kind) {
  for (const Fault& fault : faults) {
    if (fault.kind == kind) return &fault;
  }
  return nullptr;
}

std::vector<Fault> Roster::draw_faults(std::uint8_t address, std::uint8_t function,
                                       std::optional<FaultKind> only) {
  std::vector<Fault> struck;
  for (Fault& fault : faults) {
    const bool matches = fault.address.value_or(address) == address &&
                         fault.function.value_or(function) == function &&
                         only.value_or(fault.kind) == fault.kind;
    if (!matches || fault.count == 0U || !random.chance(fault.probability)) continue;
    struck.push_back(fault);
    if (fault.count) --*fault.count;
  }
  std::erase_if(faults, [](const Fault& fault) { return fault.count == 0U; });
  counters.faults += struck.size();
  return struck;
}

Outcome Roster::hand(const Request& request, const std::function<bool(const LineSettings&)>& hears) {
  Outcome outcome{.faults = draw_faults(request.address, request.pdu.front())};
  const bool silent = find_fault(outcome.faults, FaultKind::silent) != nullptr;
  for (std::size_t index = 0; index < units.size(); ++index) {
    const LineSettings line = units[index]->line(request.now);
    if (!hears(line) || silent) continue;
    std::optional<Reply> reply = units[index]->handle(request);
    if (observer) observer({index, request, request.address == line.address || request.address == 0, reply});
    if (reply) outcome.replies.push_back(std::move(*reply));
  }
  counters.replies += outcome.replies.size();
  if (find_fault(outcome.faults, FaultKind::lost_ack) != nullptr) outcome.replies.clear();
  return outcome;
}

}  // namespace fieldtag::sim
