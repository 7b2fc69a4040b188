// Look-ups in the tank's calibration table and in the level-correction tables.
#pragma once

#include <vector>

#include "pointer.hpp"
#include "settings.hpp"

namespace fieldtag::sim::bsd5 {

struct TablePoint {
  double x = 0;
  double y = 0;
};

class TankTable {
 public:
  /// The table ends where its levels stop rising: chapter 8 lets the rest hold anything.
  explicit TankTable(const Settings& settings);

  /// Formula 8. Invalid outside the table.
  [[nodiscard]] Reading volume(Reading level) const;

 private:
  std::vector<TablePoint> points_;
};

/// Chapter 7, for the first float of the sensor in `slot`. In metres.
double correct_level(const Settings& settings, unsigned slot, double level);

}  // namespace fieldtag::sim::bsd5
