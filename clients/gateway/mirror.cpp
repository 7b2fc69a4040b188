#include "gateway/mirror.hpp"

#include <map>

#include "common/subscription.hpp"
#include "common/text_forms.hpp"

namespace fieldtag::gateway {
namespace {

/// For calls that the host answers from memory.
constexpr std::chrono::seconds kLookupTimeout{5};

Sample sample_of(const v1::TagValue& value) {
  Sample sample{.tag = value.tag(),
                .reason = static_cast<std::uint16_t>(value.reason()),
                .value = client::from_proto(value.value()),
                .unit = value.unit()};
  if (value.quality() == v1::QUALITY_GOOD) sample.grade = Grade::good;
  if (value.quality() == v1::QUALITY_UNCERTAIN) sample.grade = Grade::uncertain;
  return sample;
}

std::optional<std::int64_t> number_of(const v1::Spec& spec, const std::string& name) {
  for (const v1::Choice& choice : spec.choices()) {
    if (choice.name() == name) return choice.number();
  }
  return std::nullopt;
}

}  // namespace

Mirror::Mirror(client::Client& client, const RegisterMap& map, Image& image, Log log)
    : client_(client), image_(image), log_(std::move(log)), tags_(map.tags()) {
  for (const MapRow& row : map.rows) {
    if (row.writable) writable_.insert(row.tag);
  }
}

void Mirror::follow(std::chrono::milliseconds silence_limit, const std::stop_token& stop) {
  v1::SubscribeRequest request;
  request.mutable_patterns()->Add(tags_.begin(), tags_.end());
  const client::Subscriber subscriber{.on_response =
                                          [&](const v1::SubscribeResponse& response) {
                                            const auto heard = std::chrono::steady_clock::now();
                                            take(response);
                                            image_.trust_until(heard + silence_limit);
                                          },
                                      .on_lost = [this](const std::string& cause) { lose_host(cause); },
                                      .on_regained = [this] { log_("the host answers"); },
                                      .resume = false,
                                      .silence_limit = silence_limit};
  client::follow(client_, request, subscriber, {.stop = stop});
}

void Mirror::take(const v1::SubscribeResponse& response) {
  const std::lock_guard lock(mutex_);
  online_ = true;
  std::vector<const v1::TagValue*> values;
  for (const v1::TagValue& value : response.values()) {
    // The stream may still carry a value from before a write that refresh() has already shown. So for a
    // writable tag it only says when to ask.
    if (writable_.contains(value.tag())) {
      outdated_.insert(value.tag());
    } else {
      values.push_back(&value);
    }
  }
  show(values);
  image_.blank({response.unmatched().begin(), response.unmatched().end()}, kNoSuchTag);
  for (const std::string& tag : response.unmatched()) log_(cat("the host has no tag ", tag, " at present"));
  read_outdated();
}

void Mirror::lose_host(const std::string& cause) {
  // Before the lock, which a refresh() may hold for as long as a mute host keeps it waiting.
  image_.trust_until({});
  log_(cause + "; no register has a value until it is back");
  const std::lock_guard lock(mutex_);
  online_ = false;
  outdated_.clear();
  image_.blank(tags_, kHostLost);
}

void Mirror::refresh(const std::vector<std::string>& tags) {
  const std::lock_guard lock(mutex_);
  if (!online_) return;
  outdated_.insert(tags.begin(), tags.end());
  try {
    read_outdated();
  } catch (const client::CallError&) {
    // The next heartbeat tries again.
    image_.blank(tags, kHostLost);
  }
}

void Mirror::read_outdated() {
  if (outdated_.empty()) return;
  v1::ReadRequest request;
  request.mutable_patterns()->Add(outdated_.begin(), outdated_.end());
  const v1::ReadResponse response = client_.read(request, {.timeout = kLookupTimeout});
  std::vector<const v1::TagValue*> values;
  for (const v1::TagValue& value : response.values()) values.push_back(&value);
  show(values);
  image_.blank({response.unmatched().begin(), response.unmatched().end()}, kNoSuchTag);
  outdated_.clear();
}

void Mirror::show(const std::vector<const v1::TagValue*>& values) {
  // A choice arrives as its name. The numbers are asked for each time, since a reload may change them.
  std::map<std::string, v1::Spec> specs;
  v1::ListTagsRequest request;
  for (const v1::TagValue* value : values) {
    const bool needs_spec = value->value().has_text_value() && value->quality() != v1::QUALITY_BAD;
    if (needs_spec && specs.try_emplace(value->tag()).second) request.add_patterns(value->tag());
  }
  if (!specs.empty()) {
    const v1::ListTagsResponse listed = client_.list_tags(request, {.timeout = kLookupTimeout});
    for (const v1::TagInfo& info : listed.tags()) specs[info.tag()] = info.spec();
  }
  std::vector<Sample> samples;
  for (const v1::TagValue* value : values) {
    Sample& sample = samples.emplace_back(sample_of(*value));
    if (value->value().has_text_value())
      sample.choice = number_of(specs[value->tag()], value->value().text_value());
  }
  image_.update(samples);
}

}  // namespace fieldtag::gateway
