#include "common/command.hpp"

#include <fieldtag/text/utf8.hpp>
#include <fieldtag/value.hpp>

#include "common/numbers.hpp"

namespace fieldtag::client {

bool Invocation::has(const std::string& name) const { return values.contains(name); }

std::string Invocation::text(const std::string& name) const {
  const std::vector<std::string> given = list(name);
  return given.empty() ? "" : given.back();
}

std::vector<std::string> Invocation::list(const std::string& name) const {
  return has(name) ? values.at(name) : std::vector<std::string>();
}

std::int64_t Invocation::integer(const std::string& name, std::int64_t least, std::int64_t most) const {
  const auto number = parse_number<std::int64_t>(text(name));
  if (number && *number >= least && *number <= most) return *number;
  throw UsageError(
      cat(name, ": ", text::excerpt(text(name)), " is not a whole number from ", least, " to ", most));
}

double Invocation::real(const std::string& name) const {
  if (const auto number = parse_number<double>(text(name))) return *number;
  throw UsageError(cat(name, ": ", text::excerpt(text(name)), " is not a number such as 0.5"));
}

std::chrono::milliseconds Invocation::duration(const std::string& name) const {
  const std::string given = text(name);
  const std::size_t end = std::min(given.find_first_not_of("0123456789."), given.size());
  const std::map<std::string, double> units{{"ms", 1}, {"", 1e3}, {"s", 1e3}, {"min", 60e3}, {"h", 3600e3}};
  const auto unit = units.find(given.substr(end));
  const double milliseconds =
      unit == units.end() ? 0 : parse_number<double>(given.substr(0, end)).value_or(0) * unit->second;
  if (milliseconds < 1 || milliseconds > 366 * 24 * 3600e3) {
    throw UsageError(cat(name, ": ", text::excerpt(given), " is not a time such as 500ms, 10s, 5min or 1h"));
  }
  return std::chrono::milliseconds(std::llround(milliseconds));
}

}  // namespace fieldtag::client
