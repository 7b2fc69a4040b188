// Output for people and for pipes.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fieldtag::client {

/// Writes to standard output as it is, and flushes. Throws if that fails.
void print(std::string_view text);
void print_line(std::string_view text);

/// One line on standard error, "fieldtag: MESSAGE", with control characters escaped. Thread-safe.
void report(std::string_view message);

/// The terminal columns that UTF-8 text takes.
std::size_t display_width(std::string_view text);

/// Aligned columns. Cells may hold any bytes: control characters are escaped.
class Table {
 public:
  /// A heading that starts with '>' has its column aligned to the right.
  explicit Table(const std::vector<std::string>& headings);

  void add(std::vector<std::string> cells);

  /// The heading and the rows, without the columns that are empty in every row. Empty if there are no rows.
  [[nodiscard]] std::string str() const;

  /// For a live stream: the rows added since the last call, the first time under the heading. Columns only
  /// grow.
  std::string take();

 private:
  [[nodiscard]] std::string format(const std::vector<std::string>& cells, bool all_columns) const;

  struct Column {
    std::size_t width = 0;
    bool right = false;
    bool used = false;
  };
  std::vector<Column> columns_;
  std::vector<std::vector<std::string>> rows_;  // the heading first
};

}  // namespace fieldtag::client
