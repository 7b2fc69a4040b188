#include "modbus_tables.hpp"

#include <algorithm>

namespace fieldtag::sim::generic {
namespace {

enum Refusal : std::uint8_t { kIllegalFunction = 1, kIllegalAddress = 2, kIllegalValue = 3 };

enum class Cell { bit, word };

constexpr std::size_t kFixedRequestSize = 5;

Bytes refuse(const Bytes& pdu, Refusal code) { return {static_cast<std::uint8_t>(pdu[0] | 0x80), code}; }

std::uint16_t word_at(const Bytes& pdu, std::size_t at) {
  return static_cast<std::uint16_t>(pdu[at] << 8 | pdu[at + 1]);
}

std::size_t bytes_for(Cell cell, std::size_t count) {
  return cell == Cell::bit ? (count + 7) / 8 : count * 2;
}

bool all_exist(const std::vector<bool>& holes, std::size_t start, std::size_t count) {
  if (start + count > holes.size()) return false;
  const auto first = holes.begin() + start;
  return std::find(first, first + count, true) == first + count;
}

Bytes read_many(const Bytes& pdu, const Tables::Table& table, Cell cell, const std::vector<bool>& holes) {
  if (pdu.size() != kFixedRequestSize) return refuse(pdu, kIllegalValue);
  const std::size_t start = word_at(pdu, 1);
  const std::size_t count = word_at(pdu, 3);
  if (count == 0 || count > (cell == Cell::bit ? 2000U : 125U)) return refuse(pdu, kIllegalValue);
  if (!all_exist(holes, start, count)) return refuse(pdu, kIllegalAddress);
  Bytes reply(2 + bytes_for(cell, count));
  reply[0] = pdu[0];
  reply[1] = static_cast<std::uint8_t>(bytes_for(cell, count));
  for (std::size_t i = 0; i < count; ++i) {
    const std::uint16_t value = table[start + i];
    if (cell == Cell::bit) {
      reply[2 + i / 8] |= static_cast<std::uint8_t>(value << (i % 8));
    } else {
      reply[2 + 2 * i] = static_cast<std::uint8_t>(value >> 8);
      reply[3 + 2 * i] = static_cast<std::uint8_t>(value);
    }
  }
  return reply;
}

Bytes write_one(const Bytes& pdu, Tables::Table& table, Cell cell, const std::vector<bool>& holes) {
  if (pdu.size() != kFixedRequestSize) return refuse(pdu, kIllegalValue);
  const std::size_t address = word_at(pdu, 1);
  const std::uint16_t value = word_at(pdu, 3);
  if (cell == Cell::bit && value != 0 && value != 0xFF00) return refuse(pdu, kIllegalValue);
  if (!all_exist(holes, address, 1)) return refuse(pdu, kIllegalAddress);
  table[address] = cell == Cell::bit && value != 0 ? 1 : value;
  return pdu;
}

Bytes write_many(const Bytes& pdu, Tables::Table& table, Cell cell, const std::vector<bool>& holes) {
  constexpr std::size_t kData = 6;
  if (pdu.size() < kData) return refuse(pdu, kIllegalValue);
  const std::size_t start = word_at(pdu, 1);
  const std::size_t count = word_at(pdu, 3);
  const bool consistent = pdu[5] == bytes_for(cell, count) && pdu.size() == kData + pdu[5];
  if (count == 0 || count > (cell == Cell::bit ? 1968U : 123U) || !consistent)
    return refuse(pdu, kIllegalValue);
  if (!all_exist(holes, start, count)) return refuse(pdu, kIllegalAddress);
  for (std::size_t i = 0; i < count; ++i) {
    table[start + i] = cell == Cell::bit ? static_cast<std::uint16_t>(pdu[kData + i / 8] >> (i % 8) & 1)
                                         : word_at(pdu, kData + 2 * i);
  }
  return {pdu.begin(), pdu.begin() + kFixedRequestSize};
}

}  // namespace

Tables::Tables(std::size_t size) : coils(size), discretes(size), holdings(size), inputs(size), holes(size) {
  // A register's value tells its table and address, so a misplaced read shows.
  for (std::size_t address = 0; address < size; ++address) {
    discretes[address] = address % 2;
    inputs[address] = static_cast<std::uint16_t>(30000 + address);
    holdings[address] = static_cast<std::uint16_t>(40000 + address);
  }
}

Bytes Tables::execute(const Bytes& pdu) {
  switch (pdu[0]) {
    case 1:
      return read_many(pdu, coils, Cell::bit, holes);
    case 2:
      return read_many(pdu, discretes, Cell::bit, holes);
    case 3:
      return read_many(pdu, holdings, Cell::word, holes);
    case 4:
      return read_many(pdu, inputs, Cell::word, holes);
    case 5:
      return write_one(pdu, coils, Cell::bit, holes);
    case 6:
      return write_one(pdu, holdings, Cell::word, holes);
    case 15:
      return write_many(pdu, coils, Cell::bit, holes);
    case 16:
      return write_many(pdu, holdings, Cell::word, holes);
    default:
      return refuse(pdu, kIllegalFunction);
  }
}

}  // namespace fieldtag::sim::generic
