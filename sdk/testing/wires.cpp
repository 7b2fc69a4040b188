#include <fieldtag/modbus/checksum.hpp>
#include <fieldtag/testing/rig.hpp>
#include <fieldtag/text/utf8.hpp>

namespace fieldtag::testing {
namespace {

Bytes with_crc(Bytes frame) {
  const std::uint16_t crc = modbus::crc16(frame);
  frame.push_back(static_cast<std::uint8_t>(crc));
  frame.push_back(static_cast<std::uint8_t>(crc >> 8U));
  return frame;
}

Bytes parse_frame(std::string_view text) {
  return text.ends_with("..") ? with_crc(from_hex(text.substr(0, text.size() - 2))) : from_hex(text);
}

Bytes frame_of(const Exchange& exchange, const LineSettings& line) {
  Bytes sent = exchange.request;
  if (exchange.raw) return sent;
  sent.insert(sent.begin(), exchange.broadcast ? 0 : line.address);
  return with_crc(sent);
}

Reply unframe(Reply reply, const Exchange& exchange, const LineSettings& line) {
  if (exchange.raw || reply.kind != ReplyKind::received) return reply;
  if (reply.data.size() < 4 || modbus::crc16(reply.data) != 0 || reply.data[0] != line.address) {
    throw std::runtime_error(cat("wrong address or CRC in the transcript's reply ", hex_dump(reply.data)));
  }
  reply.data = Bytes(reply.data.begin() + 1, reply.data.end() - 2);
  return reply;
}

}  // namespace

Bytes from_hex(std::string_view text) {
  std::string digits(text);
  std::erase_if(digits, [](char c) { return c == ' ' || c == '\t' || c == '\n'; });
  Bytes bytes((digits.size() + 1) / 2);
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    const char* pair = digits.data() + 2 * i;
    if (digits.size() % 2 != 0 || std::from_chars(pair, pair + 2, bytes[i], 16).ptr != pair + 2) {
      throw std::runtime_error(cat("not hex bytes: ", text));
    }
  }
  return bytes;
}

Wire wire_to(sim::Unit& unit) {
  return [&unit](const Exchange& exchange, const LineSettings& line, std::chrono::nanoseconds now) -> Reply {
    const sim::LineSettings own = unit.line(now);
    const bool ascii = line.framing == Framing::ascii;
    if (exchange.raw || own.baud != line.baud || (own.framing == sim::Framing::ascii) != ascii ||
        (ascii && own.ascii_end != line.ascii_end)) {
      return {ReplyKind::timeout};
    }
    const std::uint8_t address = exchange.broadcast ? 0 : line.address;
    std::optional<sim::Reply> reply = unit.handle({address, exchange.request, now});
    // The host's default timeout.
    if (!reply || reply->turnaround > Milliseconds(200) + exchange.extra_timeout) return {ReplyKind::timeout};
    return {ReplyKind::received, std::move(reply->pdu)};
  };
}

Transcript::Transcript(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    line = text::trim(line.substr(0, line.find('#')));
    if (line.empty()) continue;
    const std::string_view rest = text::trim(line.substr(1));
    if (line[0] == '>') {
      steps_.push_back({parse_frame(rest), {ReplyKind::timeout}});
    } else if (line[0] != '<' || steps_.empty()) {
      throw std::runtime_error(cat("a transcript line starts with '>', or with '<' after one: ", line));
    } else if (rest == "corrupt") {
      steps_.back().reply = {ReplyKind::corrupt};
    } else if (rest != "timeout") {
      steps_.back().reply = {ReplyKind::received, parse_frame(rest)};
    }
  }
}

Wire Transcript::wire() {
  return [this](const Exchange& exchange, const LineSettings& line, std::chrono::nanoseconds /*now*/) {
    const Bytes sent = frame_of(exchange, line);
    if (finished() || sent != steps_[next_].request) {
      throw std::runtime_error(cat("the driver sent ", hex_dump(sent), " where the transcript has ",
                                   finished() ? "ended" : hex_dump(steps_[next_].request)));
    }
    return unframe(steps_[next_++].reply, exchange, line);
  };
}

Wire Transcript::lenient_wire() {
  return [this](const Exchange& exchange, const LineSettings& line, std::chrono::nanoseconds /*now*/) {
    const Bytes sent = frame_of(exchange, line);
    Reply reply{ReplyKind::timeout};
    for (Step& step : steps_) {
      if (step.request != sent) continue;
      reply = step.reply;
      if (!std::exchange(step.used, true)) break;
    }
    return unframe(reply, exchange, line);
  };
}

}  // namespace fieldtag::testing
