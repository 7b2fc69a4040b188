#include "fieldtag/sim/bus.hpp"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "wire/frames.hpp"
#include "wire/outbox.hpp"
#include "wire/roster.hpp"
#include "wire/script.hpp"
#include "wire/traffic.hpp"

namespace fieldtag::sim {
namespace {

constexpr double kStandardSilenceChars = 3.5;
constexpr Time kAsciiPatience = std::chrono::seconds(1);
// A master may round its character time differently.
constexpr Time kRounding = std::chrono::microseconds(1);
// Like a port's transmit buffer. It bounds both memory and how long a flood keeps the wire.
constexpr std::size_t kTransmitBuffer = 4096;

}  // namespace

class Bus::Wire {
 public:
  explicit Wire(std::uint64_t seed) : roster(seed) {}

  void transmit(ByteView bytes, Time now, Speed speed, Time doubt) {
    if (!frame_.empty() && !continues_frame(bytes, now, speed, doubt)) finish_frame();
    if (frame_.empty()) begin_frame(now, speed, doubt);
    const auto size = static_cast<std::int64_t>(bytes.size());
    const Time from = std::max(now, end_);
    end_ = std::min(from + size * speed.char_time(), now + std::int64_t{kTransmitBuffer} * speed.char_time());
    roster.counters.busy += end_ - from;
    const ByteView kept = bytes.first(std::min(bytes.size(), kTransmitBuffer - frame_.size()));
    frame_.insert(frame_.end(), kept.begin(), kept.end());
    whole_ = is_whole_frame(frame_);
  }

  /// When the master's frame is over, unless more of it comes. A whole frame needs no silence to end it, so
  /// that a unit's turnaround can be shorter than the silence.
  [[nodiscard]] std::optional<Time> frame_deadline() const {
    if (frame_.empty()) return std::nullopt;
    if (whole_) return end_;
    return end_ + (looks_like_ascii(frame_) ? kAsciiPatience : silence(kStandardSilenceChars));
  }

  void finish_frame() {
    const bool drowned = outbox.chatters_at(start_) || traffic.used_between(start_, end_);
    traffic.occupy(start_, end_, doubt_);
    if (const std::optional<Frame> frame = decode_frame(frame_)) {
      ++roster.counters.requests;
      hear(*frame, drowned);
    } else {
      hear_damage();
    }
    frame_.clear();
  }

  Roster roster;
  Outbox outbox;
  Traffic traffic;
  /// When the first of the units' bytes in the last delivery was due.
  std::optional<Time> delivery_due;
  bool hung_up = false;

 private:
  [[nodiscard]] Time silence(double chars) const {
    return rtu_silence(chars, speed_.baud, speed_.char_time());
  }

  [[nodiscard]] bool continues_frame(ByteView bytes, Time now, Speed speed, Time doubt) const {
    if (speed != speed_) return false;
    if (whole_) {
      const bool ends_crc = bytes.size() == 1 && bytes[0] == 0;
      return !looks_like_ascii(frame_) && now < (ends_crc ? end_ : end_ - doubt_);
    }
    const Time gap = silence(kStandardSilenceChars);
    if (now >= end_ - doubt_ + gap && is_whole_frame(bytes)) return false;
    if (now - doubt < end_ + gap) return true;
    Bytes joined = frame_;
    joined.insert(joined.end(), bytes.begin(), bytes.end());
    return now - doubt < end_ + kAsciiPatience && looks_like_ascii(joined);
  }

  void begin_frame(Time now, Speed speed, Time doubt) {
    start_ = std::max(now, end_ - doubt_);
    const Traffic::Opening opening = traffic.open(start_, doubt);
    outbox.discard_until(opening.abandoned_until);
    silence_before_ = opening.silence;
    end_ = start_;
    speed_ = speed;
    doubt_ = doubt;
  }

  [[nodiscard]] bool too_early_for(const Frame& frame, double silence_chars) const {
    return silence_before_ < (frame.framing == Framing::rtu ? silence(silence_chars) : Time{}) - kRounding;
  }

  void hear(const Frame& frame, bool drowned) {
    if (drowned || silence_before_ < -kRounding) {
      const bool early = !outbox.chatters_at(start_) && too_early_for(frame, kStandardSilenceChars);
      ++(early ? roster.counters.too_early : roster.counters.collisions);
      echo_unheard(frame.address, frame.pdu.front());
      return;
    }
    bool audible = false;
    bool heard = false;
    bool missed = false;
    const Outcome outcome = roster.hand({frame.address, frame.pdu, end_}, [&](const LineSettings& line) {
      if (line.baud != speed_.baud || line.framing != frame.framing) return false;
      if (frame.framing == Framing::ascii && line.ascii_end != frame.ascii_end) return false;
      const bool early = too_early_for(frame, line.silence_chars);
      audible = true;
      heard |= !early;
      missed |= early && (line.address == frame.address || frame.address == 0);
      return !early;
    });
    if (!audible) ++roster.counters.unheard;
    if (missed || (audible && !heard)) ++roster.counters.too_early;
    answer(frame, outcome);
  }

  void hear_damage() {
    ++roster.counters.damaged;
    const Framing framing = looks_like_ascii(frame_) ? Framing::ascii : Framing::rtu;
    for (const auto& unit : roster.units) {
      const LineSettings line = unit->line(end_);
      if (line.baud == speed_.baud && line.framing == framing) unit->hear_damaged_frame(end_);
    }
    echo_unheard(frame_[0], frame_.size() > 1 ? frame_[1] : 0);
  }

  /// An adapter echoes whatever becomes of the request.
  void echo_unheard(std::uint8_t address, std::uint8_t function) {
    answer({}, {.faults = roster.draw_faults(address, function, FaultKind::echo)});
  }

  void answer(const Frame& request, const Outcome& outcome) {
    const Scene scene{frame_,
                      end_,
                      request.address,
                      speed_.char_time(),
                      silence(kStandardSilenceChars),
                      [&](std::uint8_t address, const Bytes& pdu) {
                        return encode_frame({request.framing, address, pdu, request.ascii_end});
                      }};
    // Faults strike the exchange once, however many units answer.
    const Reply* first = outcome.replies.empty() ? nullptr : &outcome.replies.front();
    play(write_script(scene, first, outcome.faults, roster.random));
    for (std::size_t i = 1; i < outcome.replies.size(); ++i) {
      play(write_script(scene, &outcome.replies[i], {}, roster.random));
    }
    if (const Fault* chatter = find_fault(outcome.faults, FaultKind::chatter)) {
      outbox.start_chatter(*chatter, end_, scene.char_time);
    }
  }

  void play(const std::vector<Octet>& script) {
    const Time char_time = speed_.char_time();
    if (outbox.add(script, char_time)) ++roster.counters.collisions;
    std::optional<Time> start;
    for (std::size_t i = 0; i < script.size(); ++i) {
      if (script[i].echo) continue;
      if (!start) start = script[i].on_wire - char_time;
      if (i + 1 < script.size() && script[i + 1].on_wire == script[i].on_wire + char_time) continue;
      traffic.occupy(*start, script[i].on_wire, doubt_);
      roster.counters.busy += script[i].on_wire - *start;
      start.reset();
    }
  }

  // The frame that the master is sending, or sent last.
  Bytes frame_;
  bool whole_ = false;
  Speed speed_;
  Time start_{};
  Time end_{};
  Time doubt_{};
  Time silence_before_{};
};

Bus::Bus(std::uint64_t seed) : wire_(std::make_unique<Wire>(seed)) {}
Bus::Bus(Bus&&) noexcept = default;
Bus& Bus::operator=(Bus&&) noexcept = default;
Bus::~Bus() = default;

Unit& Bus::add(std::unique_ptr<Unit> unit) { return *wire_->roster.units.emplace_back(std::move(unit)); }

void Bus::send(std::span<const std::uint8_t> bytes, Time now, Speed speed, Time doubt) {
  if (speed.baud == 0 || speed.char_time() <= Time::zero()) {
    throw std::invalid_argument("a bus needs a baud rate and a character size above 0");
  }
  // Frames that came in one piece may have been sent apart.
  while (const std::size_t size = first_of_several_frames(bytes)) {
    wire_->transmit(bytes.first(size), now, speed, doubt);
    bytes = bytes.subspan(size);
  }
  if (!bytes.empty()) wire_->transmit(bytes, now, speed, doubt);
}

std::vector<TimedByte> Bus::receive(Time now) {
  if (const auto deadline = wire_->frame_deadline(); deadline && *deadline <= now) wire_->finish_frame();
  Outbox::Delivery delivery = wire_->outbox.take(now, wire_->roster.random);
  wire_->delivery_due = delivery.from_units ? std::optional(delivery.bytes.front().due) : std::nullopt;
  wire_->hung_up |= delivery.hangs_up;
  return std::move(delivery.bytes);
}

std::optional<Time> Bus::next_event(Time batch) const {
  const std::optional<Time> frame = wire_->frame_deadline();
  const std::optional<Time> byte = wire_->outbox.next_due(batch);
  if (frame && byte) return std::min(*frame, *byte);
  return frame ? frame : byte;
}

void Bus::handed_over(Time when) {
  if (const auto due = wire_->delivery_due) wire_->traffic.handed_over(when, *due);
}

bool Bus::take_hang_up() { return std::exchange(wire_->hung_up, false); }

Outcome Bus::ask(const Request& request) {
  if (request.pdu.empty()) throw std::invalid_argument("a request needs a function code");
  ++wire_->roster.counters.requests;
  return wire_->roster.hand(request, [](const LineSettings&) { return true; });
}

void Bus::inject(Fault fault) { wire_->roster.faults.push_back(std::move(fault)); }

void Bus::clear_faults(std::optional<std::uint8_t> address) {
  std::erase_if(wire_->roster.faults,
                [&](const Fault& fault) { return !address || fault.address == address; });
  wire_->outbox.stop_chatter(address);
}

void Bus::observe(std::function<void(const Handed&)> observer) {
  wire_->roster.observer = std::move(observer);
}

const Counters& Bus::counters() const { return wire_->roster.counters; }

}  // namespace fieldtag::sim
