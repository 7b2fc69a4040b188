// Who has the wire when, and so how much silence came before a request.
//
// On a real clock the simulator learns of a request late, by an unknown time up to its "doubt", and may hand
// a reply over late. Each figure here is the one most favourable to the master.
#pragma once

#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

class Traffic {
 public:
  struct Opening {
    /// Negative if the wire was in use.
    Time silence = Time::max();
    /// The master cannot be blamed for having given up on what is on the wire until this time.
    Time abandoned_until = Time::min();
  };

  /// A frame that may really have belonged `doubt` earlier.
  void occupy(Time start, Time end, Time doubt);
  void handed_over(Time when, Time due);

  /// The master begins a frame.
  Opening open(Time now, Time doubt);
  /// Whether a frame is on the wire at some time between the two.
  [[nodiscard]] bool used_between(Time start, Time end) const;

 private:
  struct Use {
    Time start;
    Time end;
    Time doubt;
  };

  std::vector<Use> uses_;
  Time handed_over_ = Time::min();
  /// The simulator stood still long enough, since the last request began, for a master to time out.
  bool stalled_ = false;
};

}  // namespace fieldtag::sim
