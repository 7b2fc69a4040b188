#include <algorithm>
#include <fieldtag/hosting/reply_length.hpp>

namespace fieldtag::hosting {
namespace {

ReplyLength exactly(std::size_t bytes, std::size_t slack = 0) {
  return {ReplyLength::Kind::known, bytes, slack};
}

bool is_exception(std::uint8_t function) { return (function & 0x80U) != 0; }

}  // namespace

ReplyLength standard_length(std::span<const std::uint8_t> pdu) {
  if (pdu.empty()) return {};
  if (is_exception(pdu[0])) return exactly(2);
  switch (pdu[0]) {
    case 0x07:
      return exactly(2);
    case 0x05:
    case 0x06:
    case 0x08:
    case 0x0B:
    case 0x0F:
    case 0x10:
      return exactly(5);
    case 0x16:
      return exactly(7);
    case 0x01:
    case 0x02:
    case 0x03:
    case 0x04:
    case 0x0C:
    case 0x11:
    case 0x14:
    case 0x15:
    case 0x17:
      return pdu.size() < 2 ? ReplyLength{} : exactly(2U + pdu[1]);
    default:
      return {ReplyLength::Kind::until_silence};
  }
}

ReplyLength reply_length(const Exchange& exchange, std::span<const std::uint8_t> start) {
  if (start.empty()) return {};
  if (!exchange.raw && is_exception(start[0])) return exactly(2);
  const EndRule& rule = exchange.end;
  switch (rule.kind) {
    case EndRule::Kind::standard:
      if (exchange.raw) break;
      // The loopback test returns whatever it was given.
      return start[0] == 0x08 ? exactly(exchange.request.size()) : standard_length(start);
    case EndRule::Kind::length:
      return exactly(rule.length, rule.slack);
    case EndRule::Kind::count:
      return start.size() <= rule.offset ? ReplyLength{}
                                         : exactly(rule.length + start[rule.offset], rule.slack);
    case EndRule::Kind::terminator: {
      const auto found = std::find(start.begin(), start.end(), rule.terminator);
      return found == start.end() ? ReplyLength{} : exactly(found - start.begin() + 1 + rule.length);
    }
    case EndRule::Kind::silence:
      break;
  }
  return {ReplyLength::Kind::until_silence};
}

bool answers(const Exchange& exchange, std::span<const std::uint8_t> pdu) {
  const Bytes& asked = exchange.request;
  if (pdu.empty() || (pdu[0] & 0x7FU) != asked[0]) return false;
  if (is_exception(pdu[0])) return pdu.size() == 2;
  if (exchange.end.kind != EndRule::Kind::standard || asked.size() < 5) return true;
  const std::size_t count = asked[3] << 8U | asked[4];
  const auto carries = [pdu](std::size_t bytes) { return pdu.size() == bytes + 2 && pdu[1] == bytes; };
  if (asked[0] == 0x01 || asked[0] == 0x02) return carries((count + 7) / 8);
  if (asked[0] == 0x03 || asked[0] == 0x04) return carries(count * 2);
  return true;
}

}  // namespace fieldtag::hosting
