// Strapping and level-correction tables as text files.
#pragma once

#include <fieldtag/call.hpp>

namespace fieldtag::bsd5 {

constexpr std::size_t kStrappingPoints = 3000;
constexpr std::size_t kCorrectionPoints = 100;

/// A level in metres, and the volume or the reference level that goes with it.
struct Point {
  float level = 0;
  float value = 0;
};
using Points = std::vector<Point>;

struct TableFile {
  Points points;
  /// How the file was understood.
  std::vector<Field> report;
  std::size_t filler_rows = 0;
};

/// What the two functions below look for among a command's arguments.
std::vector<Parameter> strapping_parameters(bool file_required);
std::vector<Parameter> correction_parameters();

/// These throw text::Error, naming the line.
TableFile parse_strapping(const Arguments& arguments);
TableFile parse_correction(const Arguments& arguments);

/// How many points from the start have rising levels.
std::size_t rising_points(const Points& points);

/// The maker's format: 3000 rows, tabs, decimal points. Filler becomes repeats of the last point, so that
/// tables that act alike give the same text.
std::string format_strapping(Points points);
std::string format_correction(const Points& points);

}  // namespace fieldtag::bsd5
