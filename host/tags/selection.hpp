// The tags that a request's patterns mean at this moment.
#pragma once

#include "host/tags/pattern.hpp"
#include "host/tags/store.hpp"

namespace fieldtag::host {

struct Selection {
  /// A tag named in full that its device may yet declare.
  struct Awaited {
    std::string name;
    SharedStatus status;
    /// How many of `tags` come before it.
    std::size_t place = 0;
  };

  /// In the order of the patterns, each once.
  std::vector<TagId> tags;
  std::vector<Awaited> awaited;
  /// Devices that have not declared all their tags, and may have some that match.
  std::vector<std::string> unsettled;
  std::vector<std::string> unmatched;
};

/// Tags outside `visible` are treated as if they did not exist.
Selection select(const TagStore& store, const std::vector<std::string>& patterns, const PatternSet& visible);

}  // namespace fieldtag::host
