// A model of one RS-485 wire. It does no I/O and reads no clock, so a test can run it as fast as it likes:
//
//   Bus bus;
//   bus.add(family.make({.address = 1}));
//   bus.send(request, now, {.baud = 9600, .bits_per_char = 11});
//   while (const auto next = bus.next_event()) {
//     now = *next;
//     for (const TimedByte& byte : bus.receive(now)) take(byte.value);
//   }
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "fieldtag/sim/fault.hpp"
#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// How the master sends. Stop bits and parity count towards time, but need not match a unit's.
struct Speed {
  /// Above 0.
  std::uint32_t baud = 9600;
  /// Start, data, parity and stop bits.
  std::uint32_t bits_per_char = 10;

  [[nodiscard]] Time char_time() const { return Time(std::int64_t{1'000'000'000} * bits_per_char / baud); }
  bool operator==(const Speed&) const = default;
};

struct TimedByte {
  std::uint8_t value = 0;
  /// When the master has it: the end of its stop bit, unless a fault holds it back.
  Time due{};
};

struct Counters {
  /// Intact frames from the master, including those counted as too early, collided or unheard.
  std::uint64_t requests = 0;
  /// Replies that units made, including those that a fault then spoiled or lost.
  std::uint64_t replies = 0;
  /// Requests that began during a reply, or before the silence that their unit needs.
  std::uint64_t too_early = 0;
  /// Frames from the master with a wrong checksum or no known shape.
  std::uint64_t damaged = 0;
  /// Requests drowned by chatter or a late reply, and replies that ran into each other.
  std::uint64_t collisions = 0;
  /// Requests in a baud rate and framing that no unit listens to.
  std::uint64_t unheard = 0;
  /// How many times a fault struck.
  std::uint64_t faults = 0;
  /// Wire time taken by requests and replies.
  Time busy{};
};

/// A request that was handed to a unit. Every unit that can hear a request is handed it, whatever its
/// address.
struct Handed {
  /// Position in the order of Bus::add().
  std::size_t unit;
  const Request& request;
  /// The request carried the unit's address, or 0.
  bool addressed;
  /// What the unit answered, before any fault.
  const std::optional<Reply>& reply;
};

/// What the units made of one request.
struct Outcome {
  /// More than one if units share an address.
  std::vector<Reply> replies;
  /// The faults that struck. `silent` and `lost_ack` have had their effect on `replies`.
  std::vector<Fault> faults;
};

/// Times passed to a bus must never go back. Not thread-safe.
class Bus {
 public:
  /// The same seed and the same calls give the same faults.
  explicit Bus(std::uint64_t seed = 1);
  Bus(Bus&&) noexcept;
  Bus& operator=(Bus&&) noexcept;
  ~Bus();

  Unit& add(std::unique_ptr<Unit> unit);

  /// The master starts to send at `now`, or when its earlier bytes have left.
  ///
  /// A caller on a real clock only knows that the bytes came at most `doubt` before `now`. The master gets
  /// the benefit: no request is called early, and no frame broken, unless it was so for certain.
  void send(std::span<const std::uint8_t> bytes, Time now, Speed speed, Time doubt = {});

  /// Runs the wire up to `now`, and returns the bytes that have become due.
  std::vector<TimedByte> receive(Time now);

  /// When receive() next has work, which need not yield a byte. Empty: the wire is at rest.
  ///
  /// Bytes due within `batch` of the next one are left to pile up, but never past the end of a frame. So
  /// Time::max() takes a whole reply in one step.
  [[nodiscard]] std::optional<Time> next_event(Time batch = {}) const;

  /// For a caller on a real clock: the bytes of the last receive() reached the master no sooner than `when`,
  /// so its silence counts from then.
  void handed_over(Time when);

  /// True once after receive() has returned the last byte of a reply struck by FaultKind::close.
  bool take_hang_up();

  /// Hands a request to every unit without the wire, as a gateway does: no timing, baud rate or framing.
  Outcome ask(const Request& request);

  /// Faults add up: several can strike one exchange.
  void inject(Fault fault);
  /// Ends the faults injected for one address, or all faults.
  void clear_faults(std::optional<std::uint8_t> address = {});

  void observe(std::function<void(const Handed&)> observer);
  [[nodiscard]] const Counters& counters() const;

 private:
  class Wire;
  std::unique_ptr<Wire> wire_;
};

}  // namespace fieldtag::sim
