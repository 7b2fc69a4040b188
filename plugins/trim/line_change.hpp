// Writes a line setting and finds the instrument afterwards. The manual does not say when a change applies,
// so both the old and the new settings are tried.
#pragma once

#include <fieldtag/modbus/table.hpp>

#include "registers.hpp"

namespace fieldtag::trim {

/// Throws Failure if the instrument could not be reached under the result.
inline LineSettings line_after(const Device& device, const Row& row, const Value& value) {
  const std::string word = cat(value);
  LineSettings change;
  if (row.name == kAddress.name) change.address = static_cast<std::uint8_t>(std::stoul(word));
  if (row.name == kBaud.name) change.baud = static_cast<std::uint32_t>(std::stoul(word));
  if (row.name == kWordLength.name) change.data_bits = static_cast<std::uint8_t>(std::stoul(word));
  if (row.name == kStops.name) change.stop_bits = static_cast<std::uint8_t>(std::stoul(word));
  if (row.name == kParity.name) change.parity = word == "none" ? 'N' : word == "odd" ? 'O' : 'E';
  if (row.name == kFraming.name) change.framing = word == "rtu" ? Framing::rtu : Framing::ascii;

  for (unsigned other = 1; other <= 255 && row.name == kAddress.name; ++other) {
    const bool answers = change.address == 0 || change.address == other;
    if (answers && other != device.line().address &&
        device.address_is_taken(static_cast<std::uint8_t>(other))) {
      throw Failure(Reason::invalid_request,
                    cat("it would answer to address ", other, ", which another device has"));
    }
  }
  const LineSettings line = device.line().with(change);
  if (line.framing == Framing::rtu && line.data_bits == 7) {
    throw Failure(Reason::invalid_request, "RTU needs 8 data bits");
  }
  return line;
}

inline Task<WriteResult> change_line(Link& link, Device& device, modbus::Table& table, const Row& row,
                                     Value value) {
  const LineSettings old_line = device.line();
  const LineSettings new_line = line_after(device, row, value);
  const modbus::Span span{row.at, 1};
  modbus::Block block = co_await table.read(link, span);
  encode(row, value, block.words);
  const Request request = table.standard_write(row.at, block.words);
  const WriteResult sent = co_await send_write(link, request);
  if (sent.outcome == Outcome::rejected) co_return sent;

  const auto move_to = [&device](const LineSettings& line) {
    if (line != device.line()) device.follow_line(line);
  };
  const LineSettings likelier = sent.outcome == Outcome::acknowledged ? new_line : old_line;
  const std::array<LineSettings, 2> places{likelier, likelier == new_line ? old_line : new_line};
  // Twice round, so that one lost reply does not lose the instrument.
  for (std::size_t turn = 0; turn < 2 * places.size(); ++turn) {
    move_to(places[turn % 2]);
    co_await link.pause(Milliseconds(100));
    try {
      const modbus::Block after = co_await table.read(link, span);
      const Value found = decode(row, after.words).value;
      WriteResult result = sent.read_back(found == value, found);
      if (found == value && device.line() != new_line) {
        result.message =
            "stored, but the instrument still listens under the old settings; it may switch when restarted";
      }
      co_return result;
    } catch (const Failure&) {
      continue;
    }
  }
  move_to(likelier);
  co_return WriteResult::unknown(
      "sent, and now the instrument answers under neither the old nor the new settings");
}

}  // namespace fieldtag::trim
