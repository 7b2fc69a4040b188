// A control program between its bytes (section 3.3 of the manual) and its CSV file.
#pragma once

#include <fieldtag/text/table.hpp>

#include "record.hpp"

namespace fieldtag::trim::program {

inline constexpr std::size_t kSteps = 32;
inline constexpr std::size_t kStepBytes = 7;
/// The time scale comes first, then the steps, then the program and the step to jump to.
inline constexpr std::size_t kJumpOffset = 1 + kSteps * kStepBytes;
inline constexpr std::string_view kMark = "# TRIM control program format ";

using Step = std::array<std::uint8_t, kStepBytes>;
/// Fills the steps that a file leaves out, so that a stray jump to one ends the program.
inline constexpr Step kFiller{0, 0, 0, 0, 0, 0, 0x12};

enum Then : std::uint8_t { kNext, kJump, kEnd };
inline constexpr std::array<std::string_view, 3> kThens{"next", "jump", "end"};
inline constexpr std::array<std::string_view, 4> kAdvances{"value", "time", "value-and-time",
                                                           "value-or-time"};

inline std::string word_or_code(std::span<const std::string_view> words, unsigned code) {
  return code < words.size() ? std::string(words[code]) : cat(code);
}

inline bool is_in_use(const Step& step) {
  return step != Step{} && step != kFiller && step[1] < 60 && std::isfinite(float_at(step, 2)) &&
         (step[6] & 15U) < kThens.size() && step[6] / 16U < kAdvances.size();
}

/// Lists the steps that follow from the first, and any others in use: a jump may lead to them.
inline std::string to_file(const Bytes& memory) {
  const std::string scale = memory[0] == 0   ? "hours,minutes"
                            : memory[0] == 1 ? "minutes,seconds"
                                             : cat("scale-", memory[0], ",");
  std::string file = cat(kMark, "1\nstep,", scale, ",value,advance,then,jump_program,jump_step\n");
  bool follows = true;
  for (std::size_t i = 0; i < kSteps; ++i) {
    Step step{};
    std::copy_n(&memory[1 + i * kStepBytes], kStepBytes, step.begin());
    if (!follows && !is_in_use(step)) continue;
    const unsigned then = step[6] & 15U;
    file += cat(i + 1, ",", step[0], ",", step[1], ",", float_at(step, 2), ",",
                word_or_code(kAdvances, step[6] / 16U), ",", word_or_code(kThens, then), ",",
                then == kJump ? cat(memory[kJumpOffset] + 1, ",", memory[kJumpOffset + 1] + 1) : ",", "\n");
    follows = then == kNext;
  }
  return file;
}

class Parser {
 public:
  /// Throws text::Error, as does memory().
  Parser(std::string_view bytes, std::string_view file_name)
      : table_(read_table(bytes, file_name)), numbers_(table_.numbers({"value"})) {}

  /// Without the byte of padding.
  Bytes memory() {
    if (table_.has("hours") == table_.has("seconds")) {
      refuse(table_.header_line, "the time needs the columns hours and minutes, or minutes and seconds");
    }
    if (table_.rows.empty()) refuse(table_.header_line, "no steps follow the header");
    memory_.assign(kJumpOffset + 2, 0);
    memory_[0] = table_.has("seconds") ? 1 : 0;
    for (std::size_t number = 1; number <= kSteps; ++number) store(number, kFiller);
    for (const text::Row& row : table_.rows) add_step(row);
    if (must_follow_ && last_ < kSteps) refuse(table_.rows.back().line, "the last step must be end or jump");
    return memory_;
  }

 private:
  static text::NamedTable read_table(std::string_view bytes, std::string_view file_name) {
    text::Sheet sheet = text::read_sheet(bytes, file_name);
    for (const text::Row& comment : sheet.comments) {
      const std::string& line = comment.cells.front();
      if (line.starts_with(kMark) &&
          line.substr(kMark.size(), line.find_first_not_of("0123456789", kMark.size()) - kMark.size()) !=
              "1") {
        throw text::Error(file_name, comment.line, "this driver reads only format 1");
      }
    }
    return text::find_columns(std::move(sheet), {{"step", {}, true},
                                                 {"hours"},
                                                 {"minutes", {}, true},
                                                 {"seconds"},
                                                 {"value", {}, true},
                                                 {"advance", {}, true},
                                                 {"then", {}, true},
                                                 {"jump_program"},
                                                 {"jump_step"},
                                                 {"notes", {"note", "remarks", "comment"}}});
  }

  void add_step(const text::Row& row) {
    const std::size_t number = whole(row, "step", 1, kSteps);
    if (number <= last_ || (must_follow_ && number != last_ + 1)) {
      refuse(row.line, cat("step ", number, " is out of turn; expected ", last_ + 1));
    }
    const double value = numbers_.real(table_.cell(row, "value"), row.line, "value");
    if (std::abs(value) > 1e38) refuse(row.line, "the value is too large");
    const auto bits = std::bit_cast<std::uint32_t>(static_cast<float>(value));
    const unsigned then = code(row, "then", kThens);
    Step step{whole(row, table_.has("hours") ? "hours" : "minutes", 0, 255),
              whole(row, table_.has("hours") ? "minutes" : "seconds", 0, 59)};
    for (std::size_t i = 0; i < 4; ++i) step[2 + i] = static_cast<std::uint8_t>(bits >> 8 * i);
    step[6] = static_cast<std::uint8_t>(code(row, "advance", kAdvances) << 4U | then);
    store(number, step);

    if (then == kJump) {
      if (std::exchange(has_jump_, true)) refuse(row.line, "a program may have only one jump");
      memory_[kJumpOffset] = static_cast<std::uint8_t>(whole(row, "jump_program", 1, 4) - 1);
      memory_[kJumpOffset + 1] = static_cast<std::uint8_t>(whole(row, "jump_step", 1, kSteps) - 1);
    } else if (!table_.cell(row, "jump_program").empty() || !table_.cell(row, "jump_step").empty()) {
      refuse(row.line, "jump_program and jump_step need jump in the column \"then\"");
    }
    last_ = number;
    must_follow_ = then == kNext;
  }

  void store(std::size_t number, const Step& step) {
    std::copy(step.begin(), step.end(), &memory_[1 + (number - 1) * kStepBytes]);
  }

  [[nodiscard]] std::uint8_t whole(const text::Row& row, std::string_view column, int low, int high) const {
    const std::int64_t number = numbers_.integer(table_.cell(row, column), row.line, column);
    if (number < low || number > high)
      refuse(row.line, cat(column, " ", number, " is outside ", low, " to ", high));
    return static_cast<std::uint8_t>(number);
  }

  [[nodiscard]] unsigned code(const text::Row& row, std::string_view column,
                              std::span<const std::string_view> words) const {
    const std::string& cell = table_.cell(row, column);
    std::string list;
    for (unsigned i = 0; i < words.size(); ++i) {
      if (text::fold_case(cell) == words[i]) return i;
      list += cat(i == 0 ? "" : ", ", words[i]);
    }
    refuse(row.line, cat(column, " ", text::excerpt(cell), " is not one of: ", list));
  }

  [[noreturn]] void refuse(std::size_t line, std::string_view cause) const {
    throw text::Error(table_.file_name, line, cause);
  }

  text::NamedTable table_;
  text::NumberReader numbers_;
  Bytes memory_;
  std::size_t last_ = 0;
  bool must_follow_ = true;
  bool has_jump_ = false;
};

}  // namespace fieldtag::trim::program
