// A simulated unit, with the master's side of the wire and a fake clock.
#pragma once

#include <bit>
#include <iterator>
#include <sstream>
#include <stdexcept>

#include "bsd5_sim.hpp"

namespace fieldtag::sim::bsd5 {

inline Bytes hex(const std::string& text) {
  std::istringstream stream(text);
  Bytes bytes;
  for (unsigned byte = 0; stream >> std::hex >> byte;) bytes.push_back(static_cast<std::uint8_t>(byte));
  return bytes;
}

class Bench {
 public:
  explicit Bench(const std::string& model = "BSD5N", std::uint8_t address = 1)
      : unit(bsd5_family().make({.address = address, .extra = {{"model", model}}})), address_(address) {}

  /// Empty for silence.
  Bytes send_to(std::uint8_t address, const Bytes& pdu) {
    return unit->handle({address, pdu, now}).value_or(Reply{}).pdu;
  }
  Bytes send(const Bytes& pdu) { return send_to(address_, pdu); }
  Bytes send(const std::string& pdu) { return send(hex(pdu)); }

  void control(const std::string& line) {
    std::istringstream stream(line);
    const std::vector<std::string> words(std::istream_iterator<std::string>(stream), {});
    unit->control(words.at(0), std::span(words).subspan(1), now);
  }

  /// The exception code that a read meets, or 0.
  int read_refusal(unsigned function, unsigned start, unsigned count) {
    return refusal(send(header(function, start, count)));
  }

  int write_refusal(unsigned start, const std::vector<std::uint32_t>& words) {
    Bytes pdu = header(16, start, 2 * static_cast<unsigned>(words.size()));
    append(pdu, 4 * static_cast<unsigned>(words.size()), 1);
    for (const std::uint32_t word : words) append(pdu, word, 4);
    return refusal(send(pdu));
  }

  void write_words(unsigned start, const std::vector<std::uint32_t>& words) {
    if (write_refusal(start, words) != 0) throw std::runtime_error("the write was refused");
  }

  void write_floats(unsigned start, const std::vector<double>& values) {
    std::vector<std::uint32_t> words;
    words.reserve(values.size());
    for (const double value : values)
      words.push_back(std::bit_cast<std::uint32_t>(static_cast<float>(value)));
    write_words(start, words);
  }

  std::uint32_t word(unsigned address, unsigned function = 4) {
    const Bytes reply = send(header(function, address, 2));
    return static_cast<std::uint32_t>(reply.at(2)) << 24 | reply.at(3) << 16 | reply.at(4) << 8 | reply.at(5);
  }
  float value(unsigned address) { return std::bit_cast<float>(word(address)); }
  float setting(unsigned address) { return std::bit_cast<float>(word(address, 3)); }

  std::unique_ptr<Unit> unit;
  Time now{};

 private:
  static void append(Bytes& pdu, std::uint32_t value, int bytes) {
    while (bytes-- > 0) pdu.push_back(static_cast<std::uint8_t>(value >> 8 * bytes));
  }

  static Bytes header(unsigned function, unsigned start, unsigned count) {
    Bytes pdu;
    append(pdu, function, 1);
    append(pdu, start << 16 | count, 4);
    return pdu;
  }

  static int refusal(const Bytes& reply) { return reply.at(0) > 0x7F ? reply.at(1) : 0; }

  std::uint8_t address_;
};

}  // namespace fieldtag::sim::bsd5
