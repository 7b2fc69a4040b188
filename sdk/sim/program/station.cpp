#include "program/station.hpp"

#include <set>
#include <stdexcept>

#include "program/words.hpp"

namespace fieldtag::sim {
namespace {

const Family& family_named(const std::string& name, const std::vector<Family>& families) {
  std::string known;
  for (const Family& family : families) {
    if (family.name == name) return family;
    known += " " + family.name;
  }
  throw std::invalid_argument("unknown family " + in_quotes(name) + "; there are:" + known);
}

Framing parse_framing(const std::string& text) {
  if (text == "rtu") return Framing::rtu;
  if (text == "ascii") return Framing::ascii;
  throw std::invalid_argument("framing must be rtu or ascii, not " + in_quotes(text));
}

}  // namespace

Station::Station(const Family& family, const UnitOptions& options, std::optional<Time> turnaround)
    : unit_(family.make(options)),
      family_(family.name),
      first_address_(options.address),
      turnaround_(turnaround) {}

std::optional<Reply> Station::handle(const Request& request) {
  const bool addressed = request.address == 0 || request.address == unit_->line(request.now).address;
  std::optional<Reply> reply = unit_->handle(request);
  if (addressed || reply) ++requests_[request.pdu.front()];
  if (reply && turnaround_) reply->turnaround = *turnaround_;
  return reply;
}

std::vector<std::unique_ptr<Station>> make_stations(const std::string& spec,
                                                    const std::vector<Family>& families, std::uint32_t baud) {
  const auto [head, settings] = split_at(spec, ',');
  const auto [name, addresses] = split_at(head, '@');
  if (addresses.empty()) throw std::invalid_argument("expected FAMILY@ADDRESS");
  const Family& family = family_named(name, families);
  const auto [from, to] = split_at(addresses, '-');
  const std::uint8_t first = parse_byte(from, "the address");
  const std::uint64_t last = from == addresses ? first : parse_integer(to, "the last address", first, 255);

  UnitOptions options{.baud = baud};
  std::optional<Time> turnaround;
  std::set<std::string> seen;
  for (const std::string& setting : split_words(settings, ",")) {
    const auto [key, value] = split_at(setting, '=');
    if (key.empty() || value.empty())
      throw std::invalid_argument("expected KEY=VALUE, not " + in_quotes(setting));
    if (!seen.insert(key).second) throw std::invalid_argument(in_quotes(key) + " is given twice");
    if (key == "baud") {
      options.baud = parse_baud(value);
    } else if (key == "framing") {
      options.framing = parse_framing(value);
    } else if (key == "turnaround") {
      turnaround = parse_milliseconds(value, "the turnaround");
    } else {
      options.extra[key] = value;
    }
  }

  std::vector<std::unique_ptr<Station>> stations;
  for (std::uint64_t address = first; address <= last; ++address) {
    options.address = static_cast<std::uint8_t>(address);
    stations.push_back(std::make_unique<Station>(family, options, turnaround));
  }
  return stations;
}

}  // namespace fieldtag::sim
