#include "gateway/register_map.hpp"

#include <fieldtag/text/named_table.hpp>
#include <map>
#include <set>

#include "common/numbers.hpp"

namespace fieldtag::gateway {
namespace {

using modbus::Encoding;

constexpr std::size_t kMaxTagBytes = 512;

const std::vector<text::Column>& map_columns() {
  static const std::vector<text::Column> columns{{"register", {"address"}, true},
                                                 {"tag", {}, true},
                                                 {"type", {}, true},
                                                 {"order"},
                                                 {"scale"},
                                                 {"access"},
                                                 {"unit"},
                                                 {"uncertain"},
                                                 {"description"},
                                                 {"notes", {"remarks"}},
                                                 {"comment"}};
  return columns;
}

std::optional<modbus::Codec> codec_named(const std::string& name) {
  static const std::map<std::string, modbus::Codec> codecs{
      {"bool", modbus::boolean}, {"bit", modbus::boolean}, {"u16", modbus::u16},    {"uint16", modbus::u16},
      {"word", modbus::u16},     {"i16", modbus::i16},     {"int16", modbus::i16},  {"u32", modbus::u32},
      {"uint32", modbus::u32},   {"dword", modbus::u32},   {"i32", modbus::i32},    {"int32", modbus::i32},
      {"u64", modbus::u64},      {"uint64", modbus::u64},  {"i64", modbus::i64},    {"int64", modbus::i64},
      {"f32", modbus::f32},      {"float32", modbus::f32}, {"float", modbus::f32},  {"real", modbus::f32},
      {"f64", modbus::f64},      {"float64", modbus::f64}, {"double", modbus::f64}, {"quality", modbus::u16},
      {"reason", modbus::u16}};
  if (const auto found = codecs.find(name); found != codecs.end()) return found->second;
  if (!name.starts_with("text")) return std::nullopt;
  const std::size_t bytes = client::parse_number<std::size_t>(name.substr(4)).value_or(0);
  if (bytes == 0 || bytes % 2 != 0 || bytes > kMaxTextBytes) return std::nullopt;
  return modbus::characters(static_cast<std::uint8_t>(bytes / 2));
}

class RowReader {
 public:
  RowReader(const text::NamedTable& table, const text::NumberReader& numbers, const text::Row& row)
      : table_(table), numbers_(numbers), row_(row) {}

  [[nodiscard]] MapRow read() const {
    MapRow row{.address = numbers_.integer<std::uint16_t>(cell("register"), row_.line, "register"),
               .tag = read_tag(),
               .unit = cell("unit"),
               .line = row_.line};
    read_type(row);
    read_scale(row);
    row.codec.order = choose<modbus::Order>("order", {{"abcd", modbus::Order::abcd},
                                                      {"cdab", modbus::Order::cdab},
                                                      {"badc", modbus::Order::badc},
                                                      {"dcba", modbus::Order::dcba}});
    row.writable = choose<bool>(
        "access",
        {{"read", false}, {"r", false}, {"ro", false}, {"read-only", false}, {"write", true}, {"rw", true}});
    row.shows_uncertain = choose<bool>("uncertain", {{"hide", false}, {"show", true}});
    if (row.writable && (row.shows != MapRow::Shows::value || row.codec.encoding == Encoding::text)) {
      refuse("type", "cannot be written; set access to read");
    }
    if (row.end() > kRegisterCount) refuse("type", "reaches past register 65535");
    return row;
  }

 private:
  [[nodiscard]] const std::string& cell(std::string_view column) const { return table_.cell(row_, column); }

  [[noreturn]] void refuse(std::string_view column, const std::string& why) const {
    throw text::Error(table_.file_name, row_.line, cat(column, " ", text::excerpt(cell(column)), " ", why));
  }

  /// An empty cell takes the first.
  template <typename Meaning>
  Meaning choose(std::string_view column, const std::vector<std::pair<std::string, Meaning>>& words) const {
    const std::string given = text::fold_case(cell(column));
    std::string list;
    for (const auto& [word, meaning] : words) {
      if (given.empty() || given == word) return meaning;
      list += (list.empty() ? "" : ", ") + word;
    }
    refuse(column, "is not one of: " + list);
  }

  [[nodiscard]] std::string read_tag() const {
    const std::string& tag = cell("tag");
    const std::size_t dot = tag.find('.');
    if (dot == 0 || dot >= tag.size() - 1 || tag.find_first_of("* \t\n") != std::string::npos) {
      refuse("tag", "is not the full name of one tag, DEVICE.PATH");
    }
    if (tag.size() > kMaxTagBytes) refuse("tag", cat("is longer than ", kMaxTagBytes, " bytes"));
    return tag;
  }

  void read_type(MapRow& row) const {
    const std::string name = text::fold_case(cell("type"));
    const auto codec = codec_named(name);
    if (!codec) {
      refuse(
          "type",
          "is not one of: f32, f64, i16, u16, i32, u32, i64, u64, bool, quality, reason, or text2 to text246 "
          "(even)");
    }
    row.codec = *codec;
    if (name == "quality") row.shows = MapRow::Shows::quality;
    if (name == "reason") row.shows = MapRow::Shows::reason;
  }

  void read_scale(MapRow& row) const {
    const double scale = cell("scale").empty() ? 1 : numbers_.real(cell("scale"), row_.line, "scale");
    if (scale == 1) return;
    if (std::abs(scale) < 1e-12 || std::abs(scale) > 1e12) refuse("scale", "is outside 1e-12 to 1e12");
    if (row.shows != MapRow::Shows::value || row.is_bit() || row.codec.encoding == Encoding::text) {
      refuse("type", "takes no scale");
    }
    row.codec = row.codec.scaled(scale);
  }

  const text::NamedTable& table_;
  const text::NumberReader& numbers_;
  const text::Row& row_;
};

/// The largest number that follows `note` in a comment, or 0.
std::size_t noted_number(const text::Sheet& sheet, std::string_view note) {
  std::size_t largest = 0;
  for (const text::Row& comment : sheet.comments) {
    const std::string line = text::fold_case(comment.cells.front());
    std::size_t number = 0;
    if (line.starts_with(note)) std::from_chars(line.data() + note.size(), line.data() + line.size(), number);
    largest = std::max(largest, number);
  }
  return largest;
}

/// Asks find_columns where each column went, by giving it a row that holds each cell's own position.
std::vector<std::string> header_columns(const text::Row& header) {
  text::Row positions;
  for (const std::string& cell : header.cells) {
    positions.cells.push_back(cell.empty() ? "" : cat(positions.cells.size()));
  }
  const text::NamedTable table = text::find_columns({.rows = {header, positions}}, map_columns());
  std::vector<std::string> columns(header.cells.size());
  for (const std::string& name : table.names) {
    if (table.has(name)) columns[std::stoul(table.cell(table.rows.front(), name))] = name;
  }
  return columns;
}

void check_rows_agree(const RegisterMap& map, std::string_view file_name) {
  std::map<std::string_view, std::size_t> written_on;
  const MapRow* previous = nullptr;
  for (const MapRow& row : map.rows) {
    if (previous != nullptr && row.address < previous->end()) {
      throw text::Error(file_name, row.line,
                        cat("register ", row.address, " is taken by ", text::excerpt(previous->tag),
                            " on line ", previous->line, ", which ends at ", previous->end() - 1));
    }
    if (row.writable && !written_on.emplace(row.tag, row.line).second) {
      throw text::Error(file_name, row.line,
                        cat(text::excerpt(row.tag), " is already writable on line ", written_on[row.tag],
                            "; only one of its rows may be"));
    }
    previous = &row;
  }
  if (map.tags().size() > kMaxTags) {
    throw text::Error(file_name, 0, cat("the map exceeds the limit of ", kMaxTags, " tags"));
  }
}

}  // namespace

std::span<const MapRow> RegisterMap::touching(std::size_t address, std::size_t count) const {
  const auto first =
      std::partition_point(rows.begin(), rows.end(), [&](const MapRow& row) { return row.end() <= address; });
  return {first, std::partition_point(first, rows.end(),
                                      [&](const MapRow& row) { return row.address < address + count; })};
}

std::vector<std::string> RegisterMap::tags() const {
  std::set<std::string> names;
  for (const MapRow& row : rows) names.insert(row.tag);
  return {names.begin(), names.end()};
}

RegisterMap parse_map(std::string_view bytes, std::string_view file_name) {
  const text::Sheet sheet = text::read_sheet(bytes, file_name);
  if (const std::size_t version = noted_number(sheet, kVersionNote); version > kMapVersion) {
    throw text::Error(file_name, 0, cat("the map is of version ", version, ", which needs a later Fieldtag"));
  }
  const text::NamedTable table = text::find_columns(sheet, map_columns());
  const text::NumberReader numbers = table.numbers({"register", "scale"});

  RegisterMap map{.next_free = std::min(noted_number(sheet, kNextFreeNote), kRegisterCount),
                  .delimiter = sheet.delimiter,
                  .columns = header_columns(sheet.rows[table.titles.size()])};
  for (const text::Row& row : table.rows) {
    map.rows.push_back(RowReader(table, numbers, row).read());
    map.next_free = std::max(map.next_free, map.rows.back().end());
  }
  std::sort(map.rows.begin(), map.rows.end(), [](const MapRow& a, const MapRow& b) {
    return std::tie(a.address, a.line) < std::tie(b.address, b.line);
  });
  check_rows_agree(map, file_name);
  return map;
}

}  // namespace fieldtag::gateway
