#include "wire/outbox.hpp"

#include <algorithm>

namespace fieldtag::sim {
namespace {

// Beyond these, bytes are lost as in a receiver that nobody reads.
constexpr std::size_t kMostQueued = 65536;
constexpr int kMostChatterAtOnce = 4096;

constexpr Time kChatterBurst = std::chrono::milliseconds(500);

}  // namespace

bool Outbox::add(std::span<const Octet> script, Time char_time) {
  if (script.empty() || queue_.size() > kMostQueued) return false;
  if (queue_.empty() || queue_.back().on_wire + char_time <= script.front().on_wire) {
    queue_.insert(queue_.end(), script.begin(), script.end());
    return false;
  }
  bool collided = false;
  for (const Octet& octet : script) {
    const auto overlaps = [&](const Octet& other) {
      return !octet.echo && !other.echo && std::chrono::abs(other.on_wire - octet.on_wire) < char_time;
    };
    auto place = std::partition_point(queue_.begin(), queue_.end(),
                                      [&](const Octet& other) { return other.on_wire <= octet.on_wire; });
    if (place != queue_.begin() && overlaps(*(place - 1))) --place;
    if (place != queue_.end() && overlaps(*place)) {
      place->value ^= static_cast<std::uint8_t>(octet.value | 1U);
      collided = true;
    } else {
      queue_.insert(place, octet);
    }
  }
  return collided;
}

void Outbox::discard_until(Time end) {
  while (!queue_.empty() && queue_.front().on_wire <= end) queue_.pop_front();
}

void Outbox::start_chatter(const Fault& fault, Time start, Time char_time) {
  chatter_step_ = char_time;
  chatter_next_ = start + char_time;
  chatter_address_ = fault.address;
  if (fault.delay > Time::zero()) {
    chatter_end_ = start + fault.delay;
  } else {
    chatter_end_ = fault.count || fault.probability < 1 ? start + kChatterBurst : Time::max();
  }
}

void Outbox::stop_chatter(std::optional<std::uint8_t> address) {
  if (!address || address == chatter_address_) chatter_end_ = Time::min();
}

void Outbox::add_chatter(Time now, Random& random) {
  if (chatter_next_ > chatter_end_) return;
  chatter_next_ = std::max(chatter_next_, now - kMostChatterAtOnce * chatter_step_);
  for (; chatter_next_ <= std::min(now, chatter_end_); chatter_next_ += chatter_step_) {
    const Octet octet{static_cast<std::uint8_t>(random.next()), chatter_next_, chatter_next_};
    add({&octet, 1}, chatter_step_);
  }
}

Outbox::Delivery Outbox::take(Time now, Random& random) {
  add_chatter(now, random);
  Delivery delivery;
  while (!queue_.empty() && queue_.front().due <= now) {
    const Octet& octet = queue_.front();
    last_due_ = std::max(last_due_, octet.due);
    delivery.bytes.push_back({octet.value, last_due_});
    delivery.from_units |= !octet.echo;
    delivery.hangs_up |= octet.hangs_up;
    queue_.pop_front();
  }
  return delivery;
}

std::optional<Time> Outbox::next_due(Time batch) const {
  std::optional<Time> next;
  for (const Octet& octet : queue_) {
    if (octet.due - queue_.front().due > batch) break;
    next = std::max(next.value_or(octet.due), octet.due);
    if (octet.ends_frame) break;
  }
  if (chatter_next_ <= chatter_end_) next = std::min(next.value_or(chatter_next_), chatter_next_);
  return next;
}

}  // namespace fieldtag::sim
