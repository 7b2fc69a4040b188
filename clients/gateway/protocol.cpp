#include "gateway/protocol.hpp"

namespace fieldtag::gateway {
namespace {

enum Function : std::uint8_t {
  kReadCoils = 0x01,
  kReadDiscrete = 0x02,
  kReadHolding = 0x03,
  kReadInput = 0x04,
  kWriteCoil = 0x05,
  kWriteRegister = 0x06,
  kWriteCoils = 0x0F,
  kWriteRegisters = 0x10,
};

/// The function, an address, and a count or a value.
constexpr std::size_t kHeadBytes = 5;

void require_form(bool holds) {
  if (!holds) throw Refusal(Code::illegal_value, "the request is malformed");
}

std::uint16_t word_at(const Bytes& pdu, std::size_t at) {
  return static_cast<std::uint16_t>(pdu[at] << 8U | pdu[at + 1]);
}

std::size_t checked_count(const Bytes& request, std::size_t most) {
  const std::size_t count = word_at(request, 3);
  if (count == 0 || count > most)
    throw Refusal(Code::illegal_value, cat("the count must be from 1 to ", most));
  if (word_at(request, 1) + count > kRegisterCount) throw Refusal(Code::illegal_address, "it passes 65535");
  return count;
}

/// A coil is a word of 0 or 1.
Words written_words(const Bytes& request) {
  require_form(request.size() >= kHeadBytes);
  if (request[0] == kWriteRegister || request[0] == kWriteCoil) {
    const std::uint16_t word = word_at(request, 3);
    require_form(request.size() == kHeadBytes);
    if (request[0] == kWriteRegister) return {word};
    require_form(word == 0 || word == 0xFF00);
    return {static_cast<std::uint16_t>(word != 0)};
  }
  const bool bits = request[0] == kWriteCoils;
  Words words(checked_count(request, bits ? 1968 : 123));
  const std::size_t size = bits ? (words.size() + 7) / 8 : words.size() * 2;
  constexpr std::size_t kData = kHeadBytes + 1;
  require_form(request.size() == kData + size && request[kHeadBytes] == size);
  for (std::size_t i = 0; i < words.size(); ++i) {
    words[i] = bits ? static_cast<std::uint16_t>(request[kData + i / 8] >> (i % 8) & 1U)
                    : word_at(request, kData + 2 * i);
  }
  return words;
}

/// The rows that fill the range exactly, all of them writable.
std::span<const MapRow> writable_rows(const RegisterMap& map, std::size_t address, std::size_t count,
                                      bool bits) {
  const std::span<const MapRow> rows = map.touching(address, count);
  std::size_t covered = 0;
  for (const MapRow& row : rows) {
    if (!row.writable) throw Refusal(Code::illegal_address, row.tag + " is read-only in the map");
    if (bits && !row.is_bit()) throw Refusal(Code::illegal_address, row.tag + " is no bool row");
    if (row.address < address || row.end() > address + count) {
      throw Refusal(Code::illegal_address, "it covers only a part of " + row.tag);
    }
    covered += row.codec.words;
  }
  if (covered != count) throw Refusal(Code::illegal_address, "it covers a register that is not in the map");
  return rows;
}

}  // namespace

Bytes Protocol::answer(const Bytes& request, const Origin& origin) const {
  const std::uint8_t function = request.at(0);
  try {
    switch (function) {
      case kReadCoils:
      case kReadDiscrete:
      case kReadHolding:
      case kReadInput:
        return read(request);
      case kWriteCoil:
      case kWriteRegister:
      case kWriteCoils:
      case kWriteRegisters:
        return write(request, origin);
      default:
        throw Refusal(Code::illegal_function, "the function is not served");
    }
  } catch (const Refusal& refusal) {
    const auto code = static_cast<std::uint8_t>(refusal.code());
    const std::string place = request.size() >= 3 ? cat(" at ", word_at(request, 1)) : "";
    log_(cat(origin.peer, ": exception ", hex(code), " to function ", unsigned{function}, place, ": ",
             refusal.what()));
    return {static_cast<std::uint8_t>(function | 0x80U), code};
  }
}

Bytes Protocol::read(const Bytes& request) const {
  require_form(request.size() == kHeadBytes);
  const std::size_t address = word_at(request, 1);
  Bytes reply{request[0], 0};
  if (request[0] == kReadCoils || request[0] == kReadDiscrete) {
    const Words bits = image_.read_bits(address, checked_count(request, 2000));
    reply.resize(2 + (bits.size() + 7) / 8);
    for (std::size_t i = 0; i < bits.size(); ++i)
      reply[2 + i / 8] |= static_cast<std::uint8_t>(bits[i] << (i % 8));
  } else {
    for (const std::uint16_t word : image_.read_registers(address, checked_count(request, 125))) {
      reply.push_back(static_cast<std::uint8_t>(word >> 8U));
      reply.push_back(static_cast<std::uint8_t>(word));
    }
  }
  reply[1] = static_cast<std::uint8_t>(reply.size() - 2);
  return reply;
}

Bytes Protocol::write(const Bytes& request, const Origin& origin) const {
  const Words words = written_words(request);
  const std::size_t address = word_at(request, 1);
  const bool bits = request[0] == kWriteCoil || request[0] == kWriteCoils;
  Writes writes;
  for (const MapRow& row : writable_rows(map_, address, words.size(), bits)) {
    const modbus::Codec codec = bits ? modbus::boolean : row.codec;
    const auto value = from_words(codec, std::span(words).subspan(row.address - address, codec.words));
    if (!value) throw Refusal(Code::illegal_value, "the registers hold no value for " + row.tag);
    writes.push_back({&row, *value});
  }
  const Answer answer = gate_.pass(writes, origin);
  if (answer.code != Code::none) throw Refusal(answer.code, answer.cause);
  log_(cat(origin.peer, ": ", answer.cause));
  return {request.begin(), request.begin() + kHeadBytes};
}

}  // namespace fieldtag::gateway
