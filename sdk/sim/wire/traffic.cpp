#include "wire/traffic.hpp"

#include <algorithm>

namespace fieldtag::sim {
namespace {

constexpr Time kStall = std::chrono::milliseconds(15);

}  // namespace

void Traffic::occupy(Time start, Time end, Time doubt) { uses_.push_back({start, end, doubt}); }

void Traffic::handed_over(Time when, Time due) {
  handed_over_ = when;
  if (when - due > kStall) stalled_ = true;
}

Traffic::Opening Traffic::open(Time now, Time doubt) {
  const bool excused = stalled_ || doubt > kStall;
  // A request that was noticed late is answered late, so the next one is excused too.
  stalled_ = doubt > kStall;

  Opening opening;
  if (!excused && handed_over_ != Time::min()) opening.silence = now - handed_over_;
  for (const Use& use : uses_) {
    if (use.start - use.doubt > now) continue;
    const Time silence = now - (use.end - use.doubt);
    if (excused || (use.end > now && silence >= Time::zero())) {
      opening.abandoned_until = std::max(opening.abandoned_until, use.end);
    }
    if (!excused && (use.start <= now || silence >= Time::zero())) {
      opening.silence = std::min(opening.silence, silence);
    }
  }
  const Time over = std::max(now, opening.abandoned_until);
  std::erase_if(uses_, [&](const Use& use) { return use.end <= over; });
  return opening;
}

bool Traffic::used_between(Time start, Time end) const {
  return std::any_of(uses_.begin(), uses_.end(),
                     [&](const Use& use) { return use.start < end && use.end > start; });
}

}  // namespace fieldtag::sim
