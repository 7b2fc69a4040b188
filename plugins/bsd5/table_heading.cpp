#include "table_heading.hpp"

#include <fieldtag/value.hpp>

namespace fieldtag::bsd5 {
namespace {

enum class Dimension : std::uint8_t { length, volume };

struct FileUnit {
  std::string_view name;
  Dimension dimension;
  /// 0: known, but not converted.
  double divisor;
  /// Whole words, or stems that end in '*'.
  std::string_view spellings;
};

constexpr FileUnit kFileUnits[] = {
    {"m", Dimension::length, 1, "m meter* metre* м метр*"},
    {"dm", Dimension::length, 10, "dm decimet* дм децимет*"},
    {"cm", Dimension::length, 100, "cm centimet* см сантимет* cм сm"},
    {"mm", Dimension::length, 1000, "mm millimet* мм миллимет*"},
    {"feet or inches", Dimension::length, 0, "ft foot feet inch* фут* дюйм*"},
    {"m3", Dimension::volume, 1, "cbm kl кубомет*"},
    {"l", Dimension::volume, 1000, "l lt ltr* liter* litre* л литр*"},
    {"another unit", Dimension::volume, 0,
     "gal gallon* bbl* barrel* ml hl dal millilit* hectolit* kg t ton tons tonne* thousand* "
     "мл гл дал декалит* галлон* баррел* кг т тонн* тыс*"}};
constexpr const FileUnit& kMetres = kFileUnits[0];
constexpr const FileUnit& kInches = kFileUnits[4];
constexpr const FileUnit& kCubicMetres = kFileUnits[5];
constexpr const FileUnit& kLitres = kFileUnits[6];
constexpr const FileUnit& kOtherVolume = kFileUnits[7];

constexpr std::string_view kLevelWords = "level* height* depth* dip innage h уров* высот* взлив* н";
constexpr std::string_view kVolumeWords =
    "vol volume* capacit* content* v объе* объё* вместим* емкост* ёмкост*";
constexpr std::string_view kReferenceWords = "ref reference* true tape эталон* рулет*";
constexpr std::string_view kGaugeWords = "gauge* уровнемер*";
constexpr std::string_view kRateWords = "coef* increment* per коэф*";
constexpr std::string_view kUnitWords = "unit* единиц* ед";

using Tokens = std::vector<std::string>;

/// Runs of letters and runs of digits. A code page without the superscript of m³ leaves a question mark.
Tokens tokens_of(std::string_view cell) {
  const std::string folded = text::fold_case(cell);
  Tokens tokens;
  int last_class = 0;
  for (std::size_t at = 0; at < folded.size(); ++at) {
    const auto byte = static_cast<unsigned char>(folded[at]);
    const bool cyrillic = byte == 0xD0 || byte == 0xD1;
    const int this_class = cyrillic || (byte >= 'a' && byte <= 'z') ? 1 : byte >= '0' && byte <= '9' ? 2 : 0;
    if (byte == '?' || folded.compare(at, 2, "³") == 0) tokens.emplace_back("3");
    if (this_class != 0 && this_class != last_class) tokens.emplace_back();
    if (this_class != 0) tokens.back() += folded.substr(at, cyrillic ? 2 : 1);
    at += cyrillic ? 1 : 0;
    last_class = this_class;
  }
  return tokens;
}

bool is_one_of(std::string_view token, std::string_view words) {
  while (!words.empty()) {
    const std::string_view word = words.substr(0, words.find(' '));
    if (word.ends_with('*') ? token.starts_with(word.substr(0, word.size() - 1)) : token == word) return true;
    words.remove_prefix(std::min(words.size(), word.size() + 1));
  }
  return false;
}

/// Where the first of `words` stands, or past the end.
std::size_t place_of(const Tokens& tokens, std::string_view words) {
  std::size_t at = 0;
  while (at < tokens.size() && !is_one_of(tokens[at], words)) ++at;
  return at;
}

bool has_word(const Tokens& tokens, std::string_view words) {
  return place_of(tokens, words) < tokens.size();
}

bool is_figure(std::string_view token) { return !token.empty() && token[0] >= '0' && token[0] <= '9'; }

bool names_a_column(const std::string& cell) {
  const Tokens tokens = tokens_of(cell);
  return has_word(tokens, kLevelWords) || has_word(tokens, kVolumeWords) || has_word(tokens, kGaugeWords) ||
         has_word(tokens, kReferenceWords);
}

struct Mention {
  const FileUnit* unit;
  /// It follows a number, as in "step 10 mm", so it need not be the unit of a column.
  bool of_a_figure;
  std::size_t place;
};

std::vector<Mention> units_in(const Tokens& tokens) {
  constexpr std::string_view kCubic = "cu cub cubic куб кубич*";
  std::vector<Mention> found;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    const std::string before = i > 0 ? tokens[i - 1] : "";
    const std::string after = i + 1 < tokens.size() ? tokens[i + 1] : "";
    const FileUnit* unit = tokens[i] == "in" && after.empty() ? &kInches : nullptr;
    for (const FileUnit& known : kFileUnits) {
      if (is_one_of(tokens[i], known.spellings)) unit = &known;
    }
    if (unit == nullptr) continue;
    const bool cubed = unit->dimension == Dimension::length &&
                       (after == "3" || is_one_of(after, kCubic) || is_one_of(before, kCubic));
    if (cubed) {
      unit = unit == &kMetres ? &kCubicMetres : unit->name == "dm" ? &kLitres : &kOtherVolume;
    }
    // One letter and a number name a tank, as in T-101.
    const bool one_letter = tokens[i].size() == (static_cast<unsigned char>(tokens[i][0]) < 0x80 ? 1U : 2U);
    if (one_letter && is_figure(after) && !cubed) continue;
    found.push_back({unit, is_figure(before), i});
  }
  return found;
}

class Heading {
 public:
  Heading(const text::NumericTable& table, std::string_view file_name, TableKind kind)
      : table_(table), file_name_(file_name), kind_(kind), labels_(table.rows.front().cells.size()) {
    const std::vector<std::string>& last = table.header.cells;
    const bool names_above = !last.empty() && std::none_of(last.begin(), last.end(), names_a_column);
    for (const text::Row& row : table.heading) {
      const bool header = row.line == table.header.line && !table.header.cells.empty();
      // Names and units may have a row each.
      const bool beside = names_above && row.line + 1 == table.header.line &&
                          row.cells.size() == labels_.size() &&
                          std::none_of(row.cells.begin(), row.cells.end(), text::is_number);
      if (header || beside) {
        for (std::size_t i = 0; i < labels_.size(); ++i)
          labels_[i] += " " + (header ? table.header : row).cells[i];
        continue;
      }
      std::string joined;
      for (const std::string& cell : row.cells) joined += cell + " ";
      titles_.push_back({row.line, {joined}});
    }
  }

  [[nodiscard]] std::array<std::size_t, 2> order() const {
    std::array<std::vector<std::size_t>, 2> named;
    for (std::size_t column = 0; column < labels_.size(); ++column) {
      if (const std::optional<std::size_t> role = role_of(tokens_of(labels_[column])))
        named[*role].push_back(column);
    }
    const std::string wanted = kind_ == TableKind::strapping ? "level and volume" : "gauge and reference";
    if (named[0].size() == 1 && named[1].size() == 1) return {named[0][0], named[1][0]};
    if (labels_.size() != 2 || named[0].size() > 1 || named[1].size() > 1) {
      throw text::Error(file_name_, table_.rows.front().line,
                        cat("the table has ", labels_.size(), labels_.size() == 1 ? " column" : " columns",
                            "; it needs two, ", wanted, ", or a header that names each of them once"));
    }
    if (!named[0].empty()) return {named[0][0], 1 - named[0][0]};
    if (!named[1].empty()) return {1 - named[1][0], named[1][0]};
    refuse_reversed_title(wanted);
    return {0, 1};
  }

  [[nodiscard]] const FileUnit& unit(std::size_t role, std::size_t column) const {
    const Dimension dimension =
        kind_ == TableKind::strapping && role == 1 ? Dimension::volume : Dimension::length;
    const FileUnit& usual = dimension == Dimension::volume ? kCubicMetres : kMetres;
    const FileUnit* chosen = nullptr;
    for (const Mention& mention : units_in(tokens_of(labels_[column]))) {
      const bool fits = mention.unit->dimension == dimension && !mention.of_a_figure;
      if (!fits || (chosen != nullptr && chosen != mention.unit))
        doubt(table_.header.line, labels_[column], dimension);
      chosen = mention.unit;
    }
    if (chosen == nullptr) chosen = unit_in_titles(dimension, usual);
    if (chosen->divisor == 0) {
      throw text::Error(file_name_, table_.header.line,
                        cat("column ", column + 1, " is in ", chosen->name, "; convert it to ", usual.name));
    }
    return *chosen;
  }

 private:
  [[nodiscard]] std::optional<std::size_t> role_of(const Tokens& label) const {
    if (kind_ == TableKind::correction) {
      if (has_word(label, kReferenceWords)) return 1;
      return has_word(label, kGaugeWords) ? std::optional<std::size_t>(0) : std::nullopt;
    }
    if (has_word(label, kRateWords)) return std::nullopt;
    const std::size_t level = place_of(label, kLevelWords);
    const std::size_t volume = place_of(label, kVolumeWords);
    if (level != volume) return level < volume ? 0 : 1;
    const std::vector<Mention> units = units_in(label);
    if (units.size() != 1) return std::nullopt;
    return units[0].unit->dimension == Dimension::length ? 0 : 1;
  }

  /// A header that could not be split into columns may still say that they are swapped.
  void refuse_reversed_title(const std::string& wanted) const {
    if (titles_.empty()) return;
    const Tokens tokens = tokens_of(titles_.back().cells[0]);
    const bool strapping = kind_ == TableKind::strapping;
    const std::size_t first = place_of(tokens, strapping ? kLevelWords : kGaugeWords);
    if (first < tokens.size() && place_of(tokens, strapping ? kVolumeWords : kReferenceWords) < first) {
      throw text::Error(file_name_, titles_.back().line,
                        cat("the order of the columns is unclear; put a header over each: ", wanted));
    }
  }

  /// A unit in a title counts only soon after the name of its column. Any other unusual one leaves a doubt.
  [[nodiscard]] const FileUnit* unit_in_titles(Dimension dimension, const FileUnit& usual) const {
    const FileUnit* chosen = nullptr;
    const text::Row* stray = nullptr;
    for (const text::Row& title : titles_) {
      const Tokens tokens = tokens_of(title.cells[0]);
      for (const Mention& mention : units_in(tokens)) {
        if (mention.unit->dimension != dimension) continue;
        const auto end = tokens.begin() + static_cast<std::ptrdiff_t>(mention.place);
        const Tokens lead(end - std::min<std::ptrdiff_t>(3, end - tokens.begin()), end);
        const bool on_columns = has_word(lead, kUnitWords) ||
                                has_word(lead, dimension == Dimension::volume ? kVolumeWords : kLevelWords);
        if (on_columns && !mention.of_a_figure) {
          if (chosen != nullptr && chosen != mention.unit) doubt(title.line, title.cells[0], dimension);
          chosen = mention.unit;
        } else if (mention.unit != &usual) {
          stray = &title;
        }
      }
    }
    if (chosen == nullptr && stray != nullptr) doubt(stray->line, stray->cells[0], dimension);
    return chosen != nullptr ? chosen : &usual;
  }

  [[noreturn]] void doubt(std::size_t line, std::string_view words, Dimension dimension) const {
    const bool volume = dimension == Dimension::volume;
    throw text::Error(
        file_name_, line,
        cat(text::excerpt(text::trim(words)), " leaves the unit of the ", volume ? "volumes" : "levels",
            " unclear; name one in the column's header, or give ", volume ? "volume_unit" : "level_unit"));
  }

  const text::NumericTable& table_;
  std::string_view file_name_;
  TableKind kind_;
  std::vector<std::string> labels_;
  std::vector<text::Row> titles_;
};

}  // namespace

std::array<FileColumn, 2> find_file_columns(const text::NumericTable& table, std::string_view file_name,
                                            TableKind kind, const std::array<std::string, 2>& given) {
  const Heading heading(table, file_name, kind);
  const std::array<std::size_t, 2> order = heading.order();
  std::array<FileColumn, 2> columns;
  for (std::size_t role = 0; role < 2; ++role) {
    const FileUnit* unit = nullptr;
    for (const FileUnit& known : kFileUnits) {
      if (known.name == given[role]) unit = &known;
    }
    if (unit == nullptr) unit = &heading.unit(role, order[role]);
    columns[role] = {order[role], unit->name, unit->divisor};
  }
  return columns;
}

}  // namespace fieldtag::bsd5
