#include "tables.hpp"

namespace fieldtag::sim::bsd5 {
namespace {

/// Beyond either end, follows the two nearest points. Needs at least two.
double interpolate(const std::vector<TablePoint>& points, double x) {
  const auto above = std::partition_point(points.begin() + 1, points.end() - 1,
                                          [x](const TablePoint& point) { return point.x < x; });
  const TablePoint& below = *(above - 1);
  return below.y + (above->y - below.y) * (x - below.x) / (above->x - below.x);
}

bool append_if_rising(std::vector<TablePoint>& points, TablePoint point) {
  if (!std::isfinite(point.x) || (!points.empty() && point.x <= points.back().x)) return false;
  points.push_back(point);
  return true;
}

}  // namespace

TankTable::TankTable(const Settings& settings) {
  for (unsigned i = 0; i < kTablePoints; ++i) {
    const TablePoint point{settings.real(reg::kTableLevel, i), settings.real(reg::kTableVolume, i)};
    if (!append_if_rising(points_, point)) break;
  }
}

Reading TankTable::volume(Reading level) const {
  // The unit works in single precision, so a level equal to an end point is inside the table.
  const double x = static_cast<float>(level.value);
  if (points_.size() < 2 || x < points_.front().x || x > points_.back().x) return derived(NAN, {level});
  return derived(interpolate(points_, x), {level});
}

double correct_level(const Settings& settings, unsigned slot, double level) {
  const unsigned table = reg::kCorrection + slot * reg::kStride;
  if (settings.word(table) == 0) return level;
  std::vector<TablePoint> rows;
  for (unsigned row = 0; row < kCorrectionRows; ++row) {
    const TablePoint point{settings.real(table + 2, 2 * row), settings.real(table + 4, 2 * row)};
    if (point.x == 0 || !append_if_rising(rows, point)) break;
  }
  if (rows.empty()) return level;
  return rows.size() == 1 ? level + rows[0].y - rows[0].x : interpolate(rows, level);
}

}  // namespace fieldtag::sim::bsd5
