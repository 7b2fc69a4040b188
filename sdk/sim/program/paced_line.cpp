#include "program/paced_line.hpp"

#include <array>

namespace fieldtag::sim {
namespace {

// Shorter than the 1.75 ms of silence that would end an RTU frame.
constexpr Time kDeliveryBatch = std::chrono::microseconds(700);
// The kernel does not say when bytes came. Looking this often bounds the doubt, and reveals a stall.
constexpr Time kHeartbeat = std::chrono::milliseconds(10);
// A processor wakes faster from a short sleep than from a long one, so a long one ends this much early.
constexpr Time kWarmUp = std::chrono::microseconds(120);
// So that a flood leaves time for commands and signals.
constexpr int kMostReadsPerTurn = 4;

}  // namespace

void PacedLine::watch(Poller& poller) const {
  if (const auto next = bus_.next_event(kDeliveryBatch)) {
    poller.wake_at(*next - uptime() > 2 * kWarmUp ? *next - kWarmUp : *next);
  }
  poller.wake_at(seen_empty_ + kHeartbeat);
}

void PacedLine::serve(MasterEnd& master) {
  // The clock is read before each look at the input, and the input before any output. So whatever is read
  // later was sent after `now`, wherever this process is held up.
  std::array<std::uint8_t, 4096> buffer;
  Time now = uptime();
  for (int reads = 0; reads < kMostReadsPerTurn; ++reads) {
    const std::size_t size = master.read(buffer);
    if (size == 0) {
      seen_empty_ = now;
      break;
    }
    now = uptime();
    bus_.send({buffer.data(), size}, now, master.speed(), now - seen_empty_);
  }
  const Bytes due = values_of(bus_.receive(now));
  if (due.empty()) return;
  master.write(due);
  bus_.handed_over(now);
}

Bytes values_of(std::span<const TimedByte> bytes) {
  Bytes values;
  values.reserve(bytes.size());
  for (const TimedByte& byte : bytes) values.push_back(byte.value);
  return values;
}

}  // namespace fieldtag::sim
