#include "host/line/lane_shares.hpp"

namespace fieldtag::host {
namespace {

/// In the order of Lane. 0: the lane goes by a rule of its own.
constexpr std::array<int, kLaneCount> kWeights{0, 0, 0, 32, 8, 8, 4, 4, 1};
/// Room for a read, the write and its read-back, twice over.
constexpr unsigned kMaxWritesInARow = 6;
/// Dead units get a twentieth of a busy line.
constexpr int kProbeShare = 20;

constexpr std::size_t index_of(Lane lane) { return static_cast<std::size_t>(lane); }

}  // namespace

Lane LaneShares::choose(LaneSet waiting) const {
  if (waiting[index_of(Lane::keep_alive)]) return Lane::keep_alive;
  if (waiting[index_of(Lane::write)] && (writes_in_a_row_ < kMaxWritesInARow || waiting.count() == 1))
    return Lane::write;
  if (waiting[index_of(Lane::probe)] && !waiting[index_of(Lane::fresh)]) return Lane::probe;
  std::size_t best = kLaneCount;
  for (std::size_t lane = index_of(Lane::fresh); lane < kLaneCount; ++lane) {
    if (waiting[lane] &&
        (best == kLaneCount || std::max(used_[lane], floor_) < std::max(used_[best], floor_)))
      best = lane;
  }
  const bool probe_first = waiting[index_of(Lane::probe)] && best != index_of(Lane::fresh);
  return probe_first ? Lane::probe : static_cast<Lane>(best);
}

void LaneShares::charge(Lane lane, Time time, bool answered, Time now) {
  if (lane != Lane::keep_alive) writes_in_a_row_ = lane == Lane::write ? writes_in_a_row_ + 1 : 0;
  if (lane == Lane::probe && !answered) next_probe_ = std::max(next_probe_, now + time * (kProbeShare - 1));
  if (const int weight = kWeights[index_of(lane)]; weight != 0) {
    Time& used = used_[index_of(lane)];
    floor_ = std::max(used, floor_);
    used = floor_ + time / weight + Time(1);
  }
}

}  // namespace fieldtag::host
