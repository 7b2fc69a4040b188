#include "cli/unmatched.hpp"

#include <fieldtag/text/utf8.hpp>
#include <set>

#include "cli/display.hpp"

namespace fieldtag::cli {
namespace {

std::string why_not_online(const v1::GetStatusResponse& status, const std::string& pattern) {
  for (const v1::LineStatus& line : status.lines()) {
    for (const v1::DeviceStatus& device : line.devices()) {
      if (device.state() == v1::DEVICE_STATE_ONLINE || !pattern.starts_with(device.name() + '.')) continue;
      return cat(device.name(), " is not online (", explain(name_of(device.state()), device.detail()), ')');
    }
  }
  return {};
}

}  // namespace

std::string suggest_pattern(const std::string& pattern, const std::vector<std::string>& tags) {
  for (const std::string& tag : tags) {
    if (tag.starts_with(pattern + '.')) return pattern + ".*";
  }
  std::set<std::string> branches;
  for (const std::string& tag : tags) {
    if (tag.ends_with('.' + pattern)) return tag;
    if (pattern.find('*') == std::string::npos) continue;
    for (std::size_t dot = tag.find('.'); dot != std::string::npos; dot = tag.find('.', dot + 1)) {
      branches.insert(pattern.starts_with('*') ? '*' + tag.substr(dot) : tag.substr(0, dot) + ".*");
    }
  }
  return branches.empty() ? text::nearest(pattern, tags) : text::nearest(pattern, branches);
}

bool report_unmatched(Client& client, const google::protobuf::RepeatedPtrField<std::string>& patterns) {
  if (patterns.empty()) return true;
  const v1::ListTagsResponse all = client.list_tags({});
  const v1::GetStatusResponse status = client.status();
  std::vector<std::string> tags;
  for (const v1::TagInfo& info : all.tags()) tags.push_back(info.tag());

  bool all_may_appear = true;
  for (const std::string& pattern : patterns) {
    const std::string away = why_not_online(status, pattern);
    const std::string nearest = suggest_pattern(pattern, tags);
    const std::string help = !away.empty()     ? away
                             : nearest.empty() ? "fieldtag tags lists them"
                                               : cat("did you mean '", nearest, "'?");
    report(cat("no tag matches ", text::excerpt(pattern), "; ", help));
    all_may_appear = all_may_appear && !away.empty();
  }
  return all_may_appear;
}

}  // namespace fieldtag::cli
