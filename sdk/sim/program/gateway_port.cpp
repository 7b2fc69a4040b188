// A Modbus TCP gateway in front of the units. It answers at once.
#include <array>

#include "program/network_port.hpp"
#include "program/paced_line.hpp"
#include "wire/roster.hpp"

namespace fieldtag::sim {
namespace {

// Transaction, protocol and length, two bytes each. The length covers the unit id and the PDU.
constexpr std::size_t kMbapPrefix = 6;
constexpr std::size_t kLongestMbapBody = 510;
constexpr std::uint8_t kTargetFailedToRespond = 0x0B;
constexpr Time kGatewayChatterStep = std::chrono::milliseconds(1);

Bytes encode_mbap(ByteView request, std::uint8_t address, const Bytes& pdu, std::span<const Fault> faults) {
  const std::size_t length = pdu.size() + (find_fault(faults, FaultKind::wrong_length) != nullptr ? 2 : 1);
  Bytes frame{
      request[0], request[1], 0, 0, static_cast<std::uint8_t>(length >> 8), static_cast<std::uint8_t>(length),
      address};
  if (find_fault(faults, FaultKind::wrong_transaction) != nullptr) frame[0] ^= 0x80;
  for (const std::uint8_t byte : pdu) frame.push_back(byte);
  return frame;
}

class GatewayPort final : public NetworkPort {
 public:
  GatewayPort(Bus& bus, const std::string& place, std::uint64_t seed)
      : NetworkPort(place), bus_(bus), random_(seed) {}

  [[nodiscard]] PortKind kind() const override { return PortKind::gateway; }

  void watch(Poller& poller) override {
    watch_sockets(poller);
    for (const Connection& connection : connections()) poller.wake_at(connection.outbox.next_due({}));
  }

  void serve(const Poller& poller) override {
    const Time now = uptime();
    for (Connection& connection : connections()) {
      if (poller.ready(connection.socket.get())) take_requests(connection, now);
      const Outbox::Delivery delivery = connection.outbox.take(now, random_);
      connection.write(values_of(delivery.bytes));
      connection.closing |= delivery.hangs_up && !connection.mute;
      connection.closing |= connection.input_ended && !connection.outbox.next_due({});
    }
    tend_connections(poller);
  }

  void clear_faults(std::optional<std::uint8_t> address) override {
    for (Connection& connection : connections()) connection.outbox.stop_chatter(address);
  }

 private:
  void take_requests(Connection& connection, Time now) {
    std::array<std::uint8_t, 4096> buffer;
    Bytes& input = connection.input;
    input.insert(input.end(), buffer.begin(), buffer.begin() + connection.read(buffer));
    ByteView rest = input;
    while (rest.size() >= kMbapPrefix) {
      const std::size_t length = rest[4] * 256U + rest[5];
      if (rest[2] != 0 || rest[3] != 0 || length < 2 || length > kLongestMbapBody) {
        // Not Modbus TCP, and the start of the next request cannot be found.
        connection.input_ended = true;
        break;
      }
      if (rest.size() < kMbapPrefix + length) break;
      answer(connection.outbox, rest.first(kMbapPrefix + length), now);
      rest = rest.subspan(kMbapPrefix + length);
    }
    input.erase(input.begin(), input.end() - std::ssize(rest));
  }

  void answer(Outbox& outbox, ByteView frame, Time now) {
    if (outbox.chatters_at(now)) return;
    const Request request{frame[kMbapPrefix], Bytes(frame.begin() + kMbapPrefix + 1, frame.end()), now};
    Outcome outcome = bus_.ask(request);
    // A reply that is damaged on the serial side fails its checksum there, and is not passed on.
    const auto corrupts = [](const Fault& fault) { return fault.kind == FaultKind::corrupt; };
    const bool damaged = std::erase_if(outcome.faults, corrupts) > 0 || outcome.replies.size() > 1;

    std::optional<Reply> reply;
    if (!damaged && !outcome.replies.empty()) {
      reply = Reply{std::move(outcome.replies.front().pdu), Time::zero()};
    } else if (const Fault* fault = find_fault(outcome.faults, FaultKind::gateway_exception)) {
      reply = Reply{{static_cast<std::uint8_t>(request.pdu[0] | 0x80), kTargetFailedToRespond}, fault->delay};
    }
    const Scene scene{.request = frame,
                      .request_end = now,
                      .address = request.address,
                      .encode = [&](std::uint8_t address, const Bytes& pdu) {
                        return encode_mbap(frame, address, pdu, outcome.faults);
                      }};
    outbox.add(write_script(scene, reply ? &*reply : nullptr, outcome.faults, random_), Time::zero());
    if (const Fault* chatter = find_fault(outcome.faults, FaultKind::chatter)) {
      outbox.start_chatter(*chatter, now, kGatewayChatterStep);
    }
  }

  Bus& bus_;
  Random random_;
};

}  // namespace

std::unique_ptr<Port> open_gateway(Bus& bus, const std::string& place, std::uint64_t seed) {
  return std::make_unique<GatewayPort>(bus, place, seed);
}

}  // namespace fieldtag::sim
