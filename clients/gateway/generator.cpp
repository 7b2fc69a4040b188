#include "gateway/generator.hpp"

#include <fieldtag/text/rows.hpp>
#include <map>
#include <set>

#include "common/text_forms.hpp"
#include "gateway/register_map.hpp"

namespace fieldtag::gateway {
namespace {

/// Without it Excel misreads "°C".
constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

struct Layout {
  std::string type;
  std::size_t words = 1;
};

Layout layout_for(const LiveTag& tag) {
  const v1::Spec& spec = tag.info.spec();
  const double present = std::abs(as_number(client::from_proto(tag.present)).value_or(0));
  switch (spec.type()) {
    case v1::TYPE_BOOL:
      return {"bool", 1};
    case v1::TYPE_CHOICE: {
      const auto is_small = [](const v1::Choice& choice) {
        return choice.number() >= 0 && choice.number() < 0xFFFF;
      };
      return std::all_of(spec.choices().begin(), spec.choices().end(), is_small) ? Layout{"u16", 1}
                                                                                 : Layout{"i32", 2};
    }
    case v1::TYPE_INT64:
      return std::max({2 * present, -spec.minimum(), spec.maximum()}) < 0x1p31 ? Layout{"i32", 2}
                                                                               : Layout{"i64", 4};
    case v1::TYPE_UINT64:
      return {"u64", 4};
    case v1::TYPE_FLOAT32:
      return {"f32", 2};
    case v1::TYPE_FLOAT64:
      // Most are scaled 16-bit numbers, and not every SCADA reads a double.
      return present < 1e5 ? Layout{"f32", 2} : Layout{"f64", 4};
    default: {
      const std::size_t bytes = std::min((tag.present.text_value().size() / 32 + 1) * 32, kMaxTextBytes);
      return {cat("text", bytes), bytes / 2};
    }
  }
}

std::string description_of(const v1::TagInfo& info) {
  constexpr std::size_t kMaxBytes = 1000;
  std::string choices;
  for (const v1::Choice& choice : info.spec().choices()) {
    choices += cat(choices.empty() ? " (" : ", ", choice.number(), " = ", choice.name());
  }
  std::string text = text::printable(cat(info.description(), choices, choices.empty() ? "" : ")"));
  if (text.size() <= kMaxBytes) return text;
  text.resize(kMaxBytes);
  while (!text::is_utf8(text)) text.pop_back();
  return text + "...";
}

/// Appends rows in the form of those that are there.
class Appender {
 public:
  Appender(std::string_view existing, std::string_view file_name)
      : file_name_(file_name), map_(parse_map(existing, file_name)), bytes_(existing) {
    for (const MapRow& row : map_.rows) present_.emplace(row.tag, row.shows);
    if (!text::is_utf8(bytes_) || bytes_.find_first_of(std::string_view("\0\x1A", 2)) != std::string::npos) {
      bytes_ = cat(kByteOrderMark, text::decode(existing, file_name));
    }
    if (bytes_.find("\r\n") != std::string::npos) line_end_ = "\r\n";
    if (!bytes_.ends_with('\n')) bytes_ += line_end_;
  }

  void add(const v1::TagInfo& info, MapRow::Shows shows, const Layout& layout) {
    if (!present_.emplace(info.tag(), shows).second) return;
    // Some masters want a wide value at an even address.
    const std::size_t address = map_.next_free + (layout.words > 1 ? map_.next_free % 2 : 0);
    map_.next_free = address + layout.words;
    if (map_.next_free > kRegisterCount) {
      throw text::Error(file_name_, 0, cat("no register is left for ", info.tag(), "; name fewer tags"));
    }
    const bool is_value = shows == MapRow::Shows::value;
    std::map<std::string, std::string> cells{{"register", cat(address)},
                                             {"tag", info.tag()},
                                             {"type", layout.type},
                                             {"access", "read"},
                                             {"unit", is_value ? info.spec().unit() : ""},
                                             {"description", is_value ? description_of(info) : ""}};
    for (const std::string& column : map_.columns) bytes_ += text::csv_cell(cells[column]) + map_.delimiter;
    bytes_.pop_back();
    bytes_ += line_end_;
    ++added_;
  }

  Generated finish() && {
    // The note outlives deleted rows, whose registers a SCADA may still read.
    bytes_ += cat(kNextFreeNote, map_.next_free, line_end_);
    return {std::move(bytes_), added_};
  }

 private:
  std::string file_name_;
  RegisterMap map_;
  std::string bytes_;
  std::string line_end_ = "\n";
  std::set<std::pair<std::string, MapRow::Shows>> present_;
  std::size_t added_ = 0;
};

}  // namespace

Generated extend_map(std::string_view existing, std::string_view file_name, const std::vector<LiveTag>& tags,
                     bool with_quality) {
  const std::string fresh = cat(kByteOrderMark, kVersionNote, kMapVersion,
                                "\nregister,tag,type,order,scale,access,unit,description\n");
  Appender appender(existing.empty() ? std::string_view(fresh) : existing, file_name);
  for (const LiveTag& tag : tags) {
    if (tag.info.secret() || tag.info.write_only() || tag.info.spec().type() == v1::TYPE_UNSPECIFIED)
      continue;
    appender.add(tag.info, MapRow::Shows::value, layout_for(tag));
    if (with_quality) appender.add(tag.info, MapRow::Shows::quality, {"quality", 1});
  }
  Generated generated = std::move(appender).finish();
  if (generated.added == 0) return {std::string(existing), 0};
  // Never leave a file that the gateway would refuse.
  parse_map(generated.bytes, file_name);
  return generated;
}

}  // namespace fieldtag::gateway
