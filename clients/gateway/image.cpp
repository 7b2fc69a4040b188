#include "gateway/image.hpp"

#include <algorithm>

#include "gateway/refusal.hpp"

namespace fieldtag::gateway {
namespace {

bool units_agree(const MapRow& row, const std::optional<std::string>& first_unit, const std::string& unit) {
  return unit == (row.unit.empty() ? first_unit.value_or(unit) : row.unit);
}

std::string complaint(const MapRow& row, const Sample& sample, std::uint16_t fault) {
  const std::string cause =
      fault == kOtherUnit ? cat("its unit is now '", sample.unit, "'; check the SCADA, then the map's unit")
                          : cat("'", sample.value, "' does not fit the row's type and scale");
  return cat("register ", row.address, " shows no value of ", row.tag, ": ", cause);
}

}  // namespace

Image::Image(const RegisterMap& map, Log log) : map_(map), log_(std::move(log)) {
  for (const MapRow& row : map.rows) tags_[row.tag].rows.push_back(&row);
  blank(map.tags(), kHostLost);
  without_host_ = registers_;
}

void Image::trust_until(std::chrono::steady_clock::time_point time) {
  const std::lock_guard lock(mutex_);
  trusted_until_ = time;
}

const Words& Image::trusted() const {
  return std::chrono::steady_clock::now() < trusted_until_ ? registers_ : without_host_;
}

void Image::update(const std::vector<Sample>& samples) {
  std::vector<std::string> complaints;
  {
    const std::lock_guard lock(mutex_);
    for (const Sample& sample : samples) {
      if (const auto tag = tags_.find(sample.tag); tag != tags_.end()) show(tag->second, sample, complaints);
    }
  }
  for (const std::string& line : complaints) log_(line);
}

void Image::blank(const std::vector<std::string>& tags, std::uint16_t reason) {
  std::vector<Sample> samples;
  samples.reserve(tags.size());
  for (const std::string& tag : tags) samples.push_back({.tag = tag, .reason = reason});
  update(samples);
}

void Image::show(TagState& tag, const Sample& sample, std::vector<std::string>& complaints) {
  if (sample.grade != Grade::bad && !tag.first_unit) tag.first_unit = sample.unit;
  std::uint16_t fault = 0;
  for (const MapRow* row : tag.rows) {
    if (row->shows != MapRow::Shows::value) continue;
    const std::uint16_t row_fault = show_value(*row, tag, sample);
    if (row_fault == 0 || fault != 0) continue;
    fault = row_fault;
    if (fault != tag.logged_fault) complaints.push_back(complaint(*row, sample, fault));
  }
  if (sample.grade != Grade::bad) tag.logged_fault = fault;

  // A master that trusts the quality register must never take "no value" for a number.
  const Grade grade = fault != 0 ? Grade::bad : sample.grade;
  for (const MapRow* row : tag.rows) {
    if (row->shows == MapRow::Shows::value) continue;
    const std::uint16_t reason = fault != 0 ? fault : sample.reason;
    const std::uint64_t number =
        row->shows == MapRow::Shows::quality ? static_cast<std::uint16_t>(grade) : reason;
    put(*row, to_words(row->codec, number).value_or(no_value(row->codec)));
  }
}

std::uint16_t Image::show_value(const MapRow& row, const TagState& tag, const Sample& sample) {
  put(row, no_value(row.codec));
  if (sample.grade == Grade::bad) return 0;
  if (!units_agree(row, tag.first_unit, sample.unit)) return kOtherUnit;
  const bool as_number = sample.choice && row.codec.encoding != modbus::Encoding::text;
  const std::optional<Words> words = to_words(row.codec, as_number ? Value(*sample.choice) : sample.value);
  if (!words) return kDoesNotFit;
  if (sample.grade == Grade::good || row.shows_uncertain) put(row, *words);
  return 0;
}

void Image::put(const MapRow& row, const Words& words) {
  std::copy(words.begin(), words.end(), &registers_[row.address]);
}

Words Image::read_registers(std::size_t address, std::size_t count) const {
  const std::span<const MapRow> rows = map_.touching(address, count);
  if (rows.empty()) throw Refusal(Code::illegal_address, "the map has nothing there");
  // Halves that are read at different times can add up to a number that never was.
  for (const MapRow* row : {&rows.front(), &rows.back()}) {
    if (row->address >= address && row->end() <= address + count) continue;
    throw Refusal(Code::illegal_address, cat("it cuts ", row->tag, ", which takes registers ", row->address,
                                             " to ", row->end() - 1));
  }
  const std::lock_guard lock(mutex_);
  const auto range = std::span(trusted()).subspan(address, count);
  return {range.begin(), range.end()};
}

Words Image::read_bits(std::size_t address, std::size_t count) const {
  for (const std::size_t end : {address, address + count - 1}) {
    const std::span<const MapRow> row = map_.touching(end, 1);
    if (row.empty() || !row.front().is_bit())
      throw Refusal(Code::illegal_address, cat(end, " is no bool row"));
  }
  Words bits(count);
  const std::lock_guard lock(mutex_);
  const Words& registers = trusted();
  for (const MapRow& row : map_.touching(address, count)) {
    if (!row.is_bit()) continue;
    if (registers[row.address] == 0xFFFF) throw Refusal(Code::no_answer, row.tag + " has no value");
    bits[row.address - address] = registers[row.address] != 0 ? 1 : 0;
  }
  return bits;
}

bool Image::is_in_unit(const MapRow& row, const std::string& unit) const {
  const std::lock_guard lock(mutex_);
  return units_agree(row, tags_.at(row.tag).first_unit, unit);
}

}  // namespace fieldtag::gateway
