// A register map that a user keeps in a spreadsheet, read into rows. The modbus plugin's README gives the
// format, and map_tables.hpp puts a map to work.
#pragma once

#include <deque>
#include <fieldtag/modbus/map_cell.hpp>
#include <fieldtag/modbus/map_claims.hpp>
#include <fieldtag/text/table.hpp>
#include <map>
#include <memory>
#include <mutex>

namespace fieldtag::modbus {

/// Never changes once it is read, so devices on any thread may share one.
class RegisterMap {
 public:
  static constexpr std::size_t kMaxPeriods = 100;

  /// What a line of the file says beyond its Row.
  struct Extra {
    std::size_t line = 0;
    /// Raw bits that mean a fault.
    std::optional<std::uint64_t> invalid;
  };

  /// Rows that are polled together. `extras` runs parallel to `rows`.
  struct Section {
    GroupInfo group;
    std::vector<Row> rows;
    std::vector<Extra> extras;
  };

  /// Throws text::Error, which gives file, line and cause.
  RegisterMap(std::string_view bytes, const std::string& file_name) : file_name_(file_name) {
    const text::NamedTable table = text::find_columns(text::read_sheet(bytes, file_name), columns());
    if (table.rows.empty()) throw text::Error(file_name, table.header_line, "no rows follow the header");
    const text::NumberReader numbers = table.numbers({"scale", "offset", "min", "max", "invalid"});
    map_detail::Claims claims(file_name);
    for (const text::Row& cells : table.rows) {
      const Source source{table, cells, numbers};
      const Row row = read_row(source);
      if (const std::string doubt = claims.add(row, cells.line); !doubt.empty()) warn(cells.line, doubt);
      Extra extra;
      extra.line = cells.line;
      if (const auto cell = source["invalid"]; !cell.text.empty() && cell.key() != "nan") {
        extra.invalid = map_detail::parse_fault_bits(cell, row.codec, numbers);
      }
      Section& section = section_for(row, source["period"]);
      section.rows.push_back(row);
      section.extras.push_back(extra);
    }
  }
  RegisterMap(const RegisterMap&) = delete;
  RegisterMap& operator=(const RegisterMap&) = delete;

  /// Parses a file only if no device holds the same one already. Safe on any thread.
  static std::shared_ptr<const RegisterMap> shared(const std::string& bytes, const std::string& file_name) {
    static std::mutex mutex;
    static std::map<std::pair<std::string, std::string>, std::weak_ptr<const RegisterMap>> known;
    const std::lock_guard lock(mutex);
    std::erase_if(known, [](const auto& entry) { return entry.second.expired(); });
    auto& slot = known[{file_name, bytes}];
    std::shared_ptr<const RegisterMap> map = slot.lock();
    if (!map) slot = map = std::make_shared<const RegisterMap>(bytes, file_name);
    return map;
  }

  [[nodiscard]] const std::string& file_name() const { return file_name_; }
  [[nodiscard]] const std::vector<Section>& sections() const { return sections_; }
  /// The first few things that are legal but look like slips, each with file and line.
  [[nodiscard]] const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  struct Source {
    const text::NamedTable& table;
    const text::Row& row;
    const text::NumberReader& numbers;

    map_detail::Cell operator[](std::string_view column) const {
      return {table.file_name, row.line, column, table.cell(row, column)};
    }
    [[nodiscard]] std::optional<double> real(std::string_view column) const {
      const std::string& cell = table.cell(row, column);
      return cell.empty() ? std::nullopt : std::optional(numbers.real(cell, row.line, column));
    }
  };

  /// Only the last two are ignored. Any other name is refused, as it may be a misspelt "scale".
  static std::vector<text::Column> columns() {
    return {{"name", {"tag", "имя"}, true},
            {"table", {"таблица"}},
            {"address", {"addr", "адрес"}},
            {"reference", {"ref"}},
            {"type", {"data type", "тип"}},
            {"order", {"byte order", "порядок"}},
            {"scale", {"multiplier", "множитель"}},
            {"offset", {"смещение"}},
            {"unit", {"units", "единица"}},
            {"access", {"доступ"}},
            {"min", {"minimum", "минимум"}},
            {"max", {"maximum", "максимум"}},
            {"invalid"},
            {"period", {"период"}},
            {"description", {"описание"}},
            {"notes", {"note", "remarks", "remark", "примечание"}},
            {"comment", {"comments", "комментарий"}}};
  }

  Row read_row(const Source& source) {
    Row row;
    row.name = texts_.emplace_back(map_detail::parse_name(source["name"]));
    row.description = texts_.emplace_back(source["description"].text);
    row.unit = texts_.emplace_back(source["unit"].text);
    row.at = read_location(source);
    row.codec = map_detail::parse_type(source["type"], row.at.space);
    if (row.at.address + row.codec.words > 0x10000) source["type"].refuse("runs past address 65535");
    const Order order = map_detail::parse_order(source["order"]);
    if (!holds_bits(row.at.space)) row.codec.order = order;

    const double scale = source.real("scale").value_or(1);
    if (scale == 0) source["scale"].refuse("would hide the value; leave it empty for no scaling");
    row.codec = row.codec.scaled(scale, source.real("offset").value_or(0));
    if (row.codec.is_scaled() && (row.codec.type() == Type::boolean || row.codec.type() == Type::text)) {
      source["type"].refuse("takes no scale or offset");
    }
    row.range = {source.real("min"), source.real("max")};
    if ((row.range.minimum || row.range.maximum) && row.codec.type() == Type::text) {
      source["type"].refuse("takes no min or max");
    }
    if (row.range.minimum && row.range.maximum && *row.range.minimum > *row.range.maximum) {
      source["min"].refuse("is above max");
    }
    map_detail::parse_access(source["access"], row);
    row.flags.setting = is_setting(row) && row.access != Access::read_only && !row.flags.write_only;
    return row;
  }

  Location read_location(const Source& source) {
    const map_detail::Cell address = source["address"];
    const map_detail::Cell reference = source["reference"];
    std::optional<Space> space;
    if (!source["table"].text.empty()) space = map_detail::parse_space(source["table"]);
    std::int64_t number = 0;
    if (!address.text.empty()) {
      number = text::NumberReader(file_name_).integer(address.text, address.line, address.column);
      if (number < 0 || number > 0xFFFF) {
        address.refuse("is outside 0 to 65535; a number like 400001 belongs in a column \"reference\"");
      }
    }
    if (!reference.text.empty()) {
      const Location at = map_detail::parse_reference(reference, space);
      if (space && *space != at.space) reference.refuse("is not in the table that this row names");
      if (!address.text.empty() && number != at.address) {
        reference.refuse(cat("is address ", at.address, ", but the row says ", number));
      }
      return at;
    }
    if (address.text.empty())
      throw text::Error(file_name_, address.line, "the row needs an address or a reference");
    if (!space) {
      address.refuse(
          "needs a table (coil, discrete, holding or input); a number like 40001 belongs in a column "
          "\"reference\"");
    }
    const std::int64_t lead = *space == Space::holding ? 4 : *space == Space::input ? 3 : 1;
    if (*space != Space::coil && number / 10'000 == lead && !address.key().starts_with("0x")) {
      warn(address.line,
           cat("address ", number, " is sent as it stands; if it is a reference, name the ",
               "column \"reference\", and if not, write 0x", hex(static_cast<unsigned>(number))));
    }
    return {*space, static_cast<std::uint16_t>(number)};
  }

  static bool is_setting(const Row& row) { return row.name.starts_with("settings."); }

  Section& section_for(const Row& row, const map_detail::Cell& cell) {
    GroupInfo group;
    group.period = map_detail::parse_period(cell);
    group.name = cat("every_", group.period.count(), "ms");
    if (group.period.count() == 0) {
      group.name = is_setting(row) ? "settings" : "measurements";
      if (is_setting(row)) group.kind = GroupKind::settings;
    }
    if (row.flags.write_only) group = {"write_only", GroupKind::on_demand};
    for (Section& section : sections_) {
      if (section.group.name == group.name) return section;
    }
    if (sections_.size() == kMaxPeriods) cell.refuse(cat("is one too many: a map may have ", kMaxPeriods));
    sections_.emplace_back().group = std::move(group);
    return sections_.back();
  }

  void warn(std::size_t line, std::string_view cause) {
    if (warnings_.size() < 3) warnings_.emplace_back(text::Error(file_name_, line, cause).what());
  }

  std::string file_name_;
  /// What the rows' views point to: a deque never moves its elements.
  std::deque<std::string> texts_;
  std::vector<Section> sections_;
  std::vector<std::string> warnings_;
};

}  // namespace fieldtag::modbus
