#include "host/tags/pattern.hpp"

#include <algorithm>

namespace fieldtag::host {

bool matches(std::string_view pattern, std::string_view name) {
  std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == name;
  if (!name.starts_with(pattern.substr(0, star))) return false;
  name.remove_prefix(star);
  // Taking the first place for each inner part is never wrong, so there is no backtracking.
  for (pattern.remove_prefix(star + 1); (star = pattern.find('*')) != std::string_view::npos;
       pattern.remove_prefix(star + 1)) {
    const std::size_t place = name.find(pattern.substr(0, star));
    if (place == std::string_view::npos) return false;
    name.remove_prefix(place + star);
  }
  return name.ends_with(pattern);
}

bool may_match_under(std::string_view pattern, std::string_view prefix) {
  const std::string_view head = pattern.substr(0, pattern.find('*'));
  return head.starts_with(prefix) || (has_wildcard(pattern) && prefix.starts_with(head));
}

PatternSet::PatternSet(std::vector<std::string> patterns) : patterns_(std::move(patterns)) {
  for (const std::string& pattern : patterns_) {
    if (has_wildcard(pattern)) {
      wildcards_.push_back(pattern);
    } else {
      names_.insert(pattern);
    }
  }
}

bool PatternSet::matches(const std::string& name) const {
  return std::any_of(wildcards_.begin(), wildcards_.end(),
                     [&name](const std::string& pattern) { return host::matches(pattern, name); }) ||
         names_.contains(name);
}

bool PatternSet::may_match_under(std::string_view prefix) const {
  return std::any_of(patterns_.begin(), patterns_.end(),
                     [prefix](const std::string& pattern) { return host::may_match_under(pattern, prefix); });
}

bool PatternSet::matches_all_under(std::string_view prefix) const {
  return std::any_of(wildcards_.begin(), wildcards_.end(), [prefix](const std::string& pattern) {
    return pattern.ends_with('*') && host::matches(pattern, prefix);
  });
}

}  // namespace fieldtag::host
