#include <cstdlib>
#include <fieldtag/hosting/names.hpp>
#include <fieldtag/testing/reference.hpp>
#include <fstream>
#include <iterator>
#include <set>

namespace fieldtag::testing {
namespace {

constexpr std::string_view kDigits = "0123456789";

/// A path with each number taken out and replaced by '#'.
struct NumberedPath {
  std::string shape;
  std::vector<long> numbers;
};

NumberedPath take_numbers(const std::string& path) {
  NumberedPath split;
  for (std::size_t i = 0; i < path.size();) {
    const std::size_t end = std::min(path.find_first_not_of(kDigits, i), path.size());
    if (end == i || path[i] == '0') {
      split.shape += path[i++];
      continue;
    }
    split.shape += '#';
    split.numbers.push_back(std::stol(path.substr(i, end - i)));
    i = end;
  }
  return split;
}

struct ReferenceRow {
  std::string shape;
  std::vector<std::pair<long, long>> ranges;
  std::string cells;

  /// Takes in a row that is the same but for continuing one range.
  bool absorb(const ReferenceRow& other, std::size_t position) {
    if (shape != other.shape || cells != other.cells || position >= ranges.size()) return false;
    auto expected = ranges;
    expected[position] = {ranges[position].second + 1, other.ranges[position].second};
    if (expected != other.ranges) return false;
    ranges[position].second = other.ranges[position].second;
    return true;
  }

  [[nodiscard]] std::string line() const {
    std::string path;
    auto range = ranges.begin();
    for (const char character : shape) {
      if (character != '#') {
        path += character;
        continue;
      }
      path += range->first == range->second ? cat(range->first) : cat(range->first, "..", range->second);
      ++range;
    }
    return cat("| `", path, "` | ", cells, " |\n");
  }
};

std::string table_cell(std::string_view text) {
  std::string cell;
  for (const char character : text) {
    if (character == '|' || character == '<' || character == '*') cell += '\\';
    cell += character == '\n' ? ' ' : character;
  }
  return cell;
}

std::string allowed_values(const Spec& spec) {
  std::string text;
  for (const NamedNumber& choice : spec.choices)
    text += cat(text.empty() ? "" : ", ", choice.number, " `", choice.name, "`");
  if (spec.minimum && spec.maximum) return cat(*spec.minimum, " to ", *spec.maximum);
  if (spec.minimum) return cat("from ", *spec.minimum);
  return spec.maximum ? cat("up to ", *spec.maximum) : text;
}

std::string tag_table(const std::vector<const Rig*>& rigs) {
  std::vector<ReferenceRow> rows;
  std::set<std::string> listed;
  for (const Rig* rig : rigs) {
    for (const Tag& tag : rig->seen.tags) {
      const TagInfo& info = tag.info;
      const NumberedPath path = take_numbers(info.path);
      ReferenceRow row{path.shape,
                       {},
                       cat(hosting::name_of(info.spec.type), " | ", table_cell(info.spec.unit), " | ",
                           info.access == Access::read_only ? "" : hosting::name_of(info.access), " | ",
                           allowed_values(info.spec), " | ", table_cell(info.description))};
      for (const long number : path.numbers) row.ranges.emplace_back(number, number);
      if (listed.insert(info.path + row.cells).second) rows.push_back(std::move(row));
    }
  }
  for (std::size_t position = 4; position-- > 0;) {
    std::vector<ReferenceRow> joined;
    for (ReferenceRow& row : rows) {
      const auto takes_it = [&](ReferenceRow& earlier) { return earlier.absorb(row, position); };
      if (std::none_of(joined.begin(), joined.end(), takes_it)) joined.push_back(std::move(row));
    }
    rows = std::move(joined);
  }
  std::string table = "| Tag | Type | Unit | Access | Values | Description |\n|---|---|---|---|---|---|\n";
  for (const ReferenceRow& row : rows) table += row.line();
  return table;
}

std::string parameter_list(const std::vector<Parameter>& parameters) {
  std::string list;
  for (const Parameter& parameter : parameters) {
    std::string facts = parameter.spec.type == Type::choice ? "" : cat(hosting::name_of(parameter.spec.type));
    for (const std::string& fact : {parameter.spec.unit, allowed_values(parameter.spec),
                                    std::string(parameter.required ? "required" : "")}) {
      if (!fact.empty()) facts += (facts.empty() ? "" : "; ") + fact;
    }
    list += cat(list.empty() ? "" : "<br>", "`", parameter.name, "` (", facts,
                "): ", table_cell(parameter.description));
  }
  return list;
}

std::string command_table(const std::vector<const Rig*>& rigs) {
  std::string rows;
  for (const Rig* rig : rigs) {
    for (const CommandInfo& command : rig->seen.commands) {
      const std::string row =
          cat("| `", command.name, "` | ", hosting::name_of(command.access), " | ",
              table_cell(command.description), " | ", parameter_list(command.parameters), " |\n");
      if (rows.find(row) == std::string::npos) rows += row;
    }
  }
  return rows.empty() ? "" : "\n| Command | Access | Description | Arguments |\n|---|---|---|---|\n" + rows;
}

}  // namespace

std::string reference(const std::vector<const Rig*>& rigs) {
  const std::string options = parameter_list(rigs.at(0)->plugin().options);
  return tag_table(rigs) + command_table(rigs) + (options.empty() ? "" : "\nOptions:<br>" + options + "\n");
}

std::string check_reference(const std::string& readme_path, const std::string& markdown) {
  std::ifstream file(readme_path);
  std::string readme(std::istreambuf_iterator<char>(file), {});
  const std::string opening = "<!-- reference -->\n";
  const std::size_t begin = readme.find(opening);
  const std::size_t end = readme.find("<!-- /reference -->", begin);
  if (end == std::string::npos)
    return readme_path + " lacks the lines <!-- reference --> and <!-- /reference -->";
  const std::size_t start = begin + opening.size();
  if (readme.substr(start, end - start) == markdown) return {};
  if (std::getenv("FIELDTAG_UPDATE_REFERENCE") == nullptr) {
    return readme_path + " is stale: run this test with FIELDTAG_UPDATE_REFERENCE=1";
  }
  std::ofstream out(readme_path);
  return out << readme.replace(start, end - start, markdown) << std::flush ? ""
                                                                           : "cannot write " + readme_path;
}

}  // namespace fieldtag::testing
