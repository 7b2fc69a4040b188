// Tag patterns, in which * matches any run of characters.
#pragma once

#include <string>
#include <string_view>
#include <unordered_set>
#include <vector>

namespace fieldtag::host {

inline bool has_wildcard(std::string_view pattern) { return pattern.find('*') != std::string_view::npos; }

bool matches(std::string_view pattern, std::string_view name);

/// Whether some name that starts with `prefix` could match.
bool may_match_under(std::string_view pattern, std::string_view prefix);

class PatternSet {
 public:
  /// Matches everything.
  PatternSet() : PatternSet(std::vector<std::string>{"*"}) {}
  explicit PatternSet(std::vector<std::string> patterns);

  [[nodiscard]] bool matches(const std::string& name) const;
  [[nodiscard]] bool may_match_under(std::string_view prefix) const;
  [[nodiscard]] bool matches_all_under(std::string_view prefix) const;
  [[nodiscard]] const std::vector<std::string>& patterns() const { return patterns_; }

 private:
  std::vector<std::string> patterns_;
  std::unordered_set<std::string> names_;
  std::vector<std::string> wildcards_;
};

}  // namespace fieldtag::host
