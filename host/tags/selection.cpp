#include "host/tags/selection.hpp"

#include <algorithm>

namespace fieldtag::host {

Selection select(const TagStore& store, const std::vector<std::string>& patterns, const PatternSet& visible) {
  Selection selection;
  std::vector<bool> taken;
  const auto take = [&](TagId id) {
    if (id >= taken.size()) taken.resize(id + 1);
    if (!taken[id]) selection.tags.push_back(id);
    taken[id] = true;
  };
  const auto expect_more_from = [&selection](const std::string& device) {
    auto& list = selection.unsettled;
    if (std::find(list.begin(), list.end(), device) == list.end()) list.push_back(device);
  };
  const std::vector<TagStore::DeviceEntry> devices = store.devices();
  std::unordered_set<std::string_view> done;

  for (const std::string& pattern : patterns) {
    if (!done.insert(pattern).second) continue;
    bool matched = false;
    if (has_wildcard(pattern)) {
      for (const TagStore::DeviceEntry& device : devices) {
        const std::string prefix = device.name + ".";
        if (!may_match_under(pattern, prefix) || !visible.may_match_under(prefix)) continue;
        if (!device.settled) expect_more_from(device.name);
        for (const auto& [id, name] : store.tags_of(device.name)) {
          if (!matches(pattern, *name) || !visible.matches(*name)) continue;
          matched = true;
          take(id);
        }
      }
    } else if (visible.matches(pattern)) {
      // In this order, or a tag declared in between would be neither found nor awaited.
      const auto device = store.device(device_of(pattern));
      const std::optional<TagId> id = store.find(pattern);
      const bool awaited = !id && device && !device->settled && pattern.size() > device->name.size() + 1;
      if (id) take(*id);
      if (awaited) {
        const SharedStatus status =
            device->absence ? device->absence : share(Status::bad(Reason::not_read, "not read yet"));
        selection.awaited.push_back({pattern, status, selection.tags.size()});
        expect_more_from(device->name);
      }
      matched = id || awaited;
    }
    if (!matched) selection.unmatched.push_back(pattern);
  }
  return selection;
}

}  // namespace fieldtag::host
