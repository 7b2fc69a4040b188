// Finds what separates the cells of a table. Use it through table.hpp.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "fieldtag/text/error.hpp"
#include "fieldtag/text/number.hpp"
#include "fieldtag/text/utf8.hpp"

namespace fieldtag::text::detail {

inline std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return line;
}

// The quote that closes the one at `open`, or npos.
inline std::size_t closing_quote(std::string_view text, std::size_t open) {
  std::size_t at = text.find('"', open + 1);
  while (at != text.npos && text.substr(at).starts_with("\"\"")) at = text.find('"', at + 2);
  return at;
}

inline std::vector<std::string_view> split_at(std::string_view line, std::string_view separator) {
  std::vector<std::string_view> cells;
  for (std::size_t at = 0; at < line.size();) {
    const std::size_t end = std::min(line.find(separator, at), line.size());
    if (const auto cell = trim(line.substr(at, end - at)); !cell.empty()) cells.push_back(cell);
    at = end + separator.size();
  }
  return cells;
}

inline bool all_numbers(const std::vector<std::string_view>& cells) {
  return cells.size() > 1 && std::all_of(cells.begin(), cells.end(), is_number);
}

// Wide gaps come first, so that "Level, cm   Volume" and "10   1 250" are two cells each.
inline std::vector<std::string> split_at_spaces(std::string_view line) {
  std::string spaced;
  for (const char c : line) spaced.append(c == '\t' ? 2 : 1, c == '\t' ? ' ' : c);
  auto cells = split_at(spaced, "  ");
  if (!all_numbers(cells)) {
    const auto words = split_at(spaced, " ");
    if (cells.size() < 2 || all_numbers(words)) cells = words;
  }
  return {cells.begin(), cells.end()};
}

// The lines that have a say in the delimiter. Comments are left out, and a quoted cell
// becomes "0", so that what it holds has no vote.
inline std::vector<std::string> voting_lines(std::string_view text, std::size_t max_lines) {
  std::vector<std::string> lines;
  std::string line;
  bool cell_start = true;
  for (std::size_t at = 0; at <= text.size() && lines.size() < max_lines; ++at) {
    const char c = at < text.size() ? text[at] : '\n';
    const std::size_t close = c == '"' && cell_start ? closing_quote(text, at) : text.npos;
    if (c == '#' && line.empty()) {
      at = std::min(text.find('\n', at), text.size());
    } else if (close != text.npos) {
      line += '0';
      at = close;
    } else if (c == '\n') {
      if (!trim(line).empty()) lines.emplace_back(trim(line));
      line.clear();
    } else if (c != ' ' || !line.empty()) {
      line += c;
    }
    if (c != ' ') cell_start = std::string_view("\n\t;,|#").find(c) != text.npos;
  }
  return lines;
}

inline std::size_t count_separators(std::string_view line, char delimiter) {
  const bool has_rival = line.find_first_of("\t;|") != line.npos;
  std::size_t count = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    if (line[at] != delimiter) continue;
    const char before = at > 0 ? line[at - 1] : ' ';
    const char after = at + 1 < line.size() ? line[at + 1] : ' ';
    const bool decimal_comma = delimiter == ',' && has_rival && kDigits.find(before) != line.npos &&
                               kDigits.find(after) != line.npos;
    const bool padding =
        delimiter == '\t' && (before == ',' || before == ';' || after == ',' || after == ';');
    if (!decimal_comma && !padding) ++count;
  }
  return count;
}

// Splitting many rows counts for more than splitting a few into many cells, as punctuation does.
inline std::uint64_t delimiter_score(const std::vector<std::string>& lines, char delimiter) {
  std::vector<std::size_t> counts;
  counts.reserve(lines.size());
  for (const std::string& line : lines) counts.push_back(count_separators(line, delimiter));
  std::sort(counts.begin(), counts.end(), std::greater<>());
  std::uint64_t best = 0;
  for (std::uint64_t rows = 1; rows <= counts.size(); ++rows) {
    best = std::max(best, rows * rows * counts[rows - 1]);
  }
  return best;
}

// Spaces also stand inside cells, so they win only where they turn more rows into numbers.
inline bool spaces_fit_better(const std::vector<std::string>& lines, char rival, std::string_view file_name) {
  std::size_t by_spaces = 0;
  std::size_t by_rival = 0;
  std::string_view example;
  for (const std::string& line : lines) {
    const auto words = split_at_spaces(line);
    const auto cells = split_at(line, {&rival, 1});
    const std::vector<std::string_view> spaced(words.begin(), words.end());
    if (all_numbers(cells)) ++by_rival;
    if (all_numbers(spaced)) {
      ++by_spaces;
      example = line;
    }
  }
  if (rival != ',') return by_spaces > 2 * by_rival;
  if (by_spaces > 0 && by_spaces == by_rival) {
    throw Error(file_name, 0,
                "rows such as " + excerpt(example) +
                    " split at spaces or at commas alike; separate the columns with tabs or semicolons");
  }
  return by_spaces > by_rival;
}

inline char detect_delimiter(std::string_view text, std::string_view file_name, bool pipes, bool spaces,
                             std::size_t max_lines) {
  const std::vector<std::string> lines = voting_lines(text, max_lines);
  char best = '\t';
  std::uint64_t best_score = 0;
  for (const char candidate : std::string_view(pipes ? "\t;|," : "\t;,")) {
    if (const std::uint64_t score = delimiter_score(lines, candidate); score > best_score) {
      best = candidate;
      best_score = score;
    }
  }
  return spaces && spaces_fit_better(lines, best, file_name) ? ' ' : best;
}

// Excel's "sep=;" first line; 0 if `line` is not one.
inline char declared_delimiter(std::string_view line) {
  if (line.starts_with('"')) line.remove_prefix(1);
  if (line.size() < 5 || fold_case(line.substr(0, 4)) != "sep=") return 0;
  const bool known = std::string_view("\t;,|:").find(line[4]) != line.npos;
  return known && line.find_first_not_of("\t;,\" ", 5) == line.npos ? line[4] : '\0';
}

}  // namespace fieldtag::text::detail
