#include "faults.hpp"

#include <random>

namespace fieldtag::conformance {
namespace {

using Healthy = std::function<Reply()>;

/// Seeded by the request, so that a run can be repeated.
std::minstd_rand random_for(const Exchange& exchange, std::uint32_t seed) {
  for (const std::uint8_t byte : exchange.request) seed = seed * 31 + byte;
  return std::minstd_rand(seed);
}

std::uint8_t random_byte(std::minstd_rand& random) { return static_cast<std::uint8_t>(random() >> 8U); }

auto unanswered(ReplyKind kind, bool carried_out) {
  return [=](const Exchange& /*exchange*/, const Healthy& healthy) {
    if (carried_out) healthy();
    return Reply{kind, {}, "a fault made by the conformance test"};
  };
}

Fault exception(std::uint8_t code, bool lasts) {
  const auto reply = [code](const Exchange& exchange, const Healthy& /*healthy*/) {
    return Reply{ReplyKind::received, {static_cast<std::uint8_t>(exchange.request[0] | 0x80U), code}};
  };
  return {cat("exception ", code, lasts ? " from here on" : ""), reply, lasts, false, true};
}

/// Other data in the true reply, with the bytes kept that get it past the host's framing.
auto refilled(std::optional<std::uint8_t> filling) {
  return [filling](const Exchange& exchange, const Healthy& healthy) {
    Reply reply = healthy();
    std::minstd_rand random = random_for(exchange, 1);
    const EndRule& end = exchange.end;
    std::size_t first = exchange.raw ? 0 : 2;
    if (end.kind == EndRule::Kind::count) first = end.offset + 1;
    const std::size_t trailer = end.kind == EndRule::Kind::terminator ? end.length + 1 : 0;
    for (std::size_t i = first; i + trailer < reply.data.size(); ++i) {
      reply.data[i] = filling ? *filling : random_byte(random);
    }
    return reply;
  };
}

/// Random bytes that end as the exchange expects, where its rule allows.
auto garbage(std::size_t size) {
  return [size](const Exchange& exchange, const Healthy& healthy) {
    healthy();
    std::minstd_rand random = random_for(exchange, 2);
    const EndRule& end = exchange.end;
    const std::size_t count =
        end.kind == EndRule::Kind::length || end.kind == EndRule::Kind::count ? end.length : 0;
    Bytes data(count + (end.kind == EndRule::Kind::length ? 0 : size));
    for (std::uint8_t& byte : data) byte = random_byte(random);
    if (!exchange.raw) data[0] = exchange.request[0];
    if (end.kind == EndRule::Kind::count) data[end.offset] = static_cast<std::uint8_t>(size);
    if (end.kind == EndRule::Kind::terminator) {
      std::erase(data, end.terminator);
      data.insert(data.end(), end.length + 1, end.terminator);
    }
    return Reply{ReplyKind::received, data};
  };
}

}  // namespace

const std::vector<Fault>& all_faults() {
  static const std::vector<Fault> faults{
      {"silence", unanswered(ReplyKind::timeout, false), true, true},
      {"a lost request", unanswered(ReplyKind::timeout, false), false, true},
      {"a lost answer", unanswered(ReplyKind::timeout, true), false, true},
      {"a damaged answer", unanswered(ReplyKind::corrupt, true), false, true},
      {"a port that is down", unanswered(ReplyKind::not_sent, false), true},
      exception(1, false),
      exception(2, true),
      exception(4, false),
      exception(6, true),
      {"a byte of garbage", garbage(1)},
      {"200 bytes of garbage", garbage(200)},
      {"data of 00", refilled(0x00)},
      {"data of FF", refilled(0xFF)},
      {"random data", refilled(std::nullopt)},
      {"random data from here on", refilled(std::nullopt), true},
  };
  return faults;
}

Reply blank_unit(const Exchange& exchange) {
  if (exchange.raw) return {ReplyKind::timeout};
  const Bytes& asked = exchange.request;
  const std::uint8_t function = asked[0];
  if (asked.size() >= 5 && (function == 5 || function == 6 || function == 15 || function == 16)) {
    return {ReplyKind::received, Bytes(asked.begin(), asked.begin() + 5)};
  }
  if (asked.size() != 5 || function > 4)
    return {ReplyKind::received, {static_cast<std::uint8_t>(function | 0x80U), 1}};
  const unsigned count = asked[3] * 256U + asked[4];
  const auto size = static_cast<std::uint8_t>(function <= 2 ? (count + 7) / 8 : count * 2);
  Bytes data{function, size};
  data.resize(size + 2U);
  return {ReplyKind::received, data};
}

}  // namespace fieldtag::conformance
