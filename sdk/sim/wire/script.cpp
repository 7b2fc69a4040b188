#include "wire/script.hpp"

#include <algorithm>

#include "wire/roster.hpp"

namespace fieldtag::sim {
namespace {

constexpr std::size_t kDefaultSplitSize = 4;

std::uint8_t another_address(std::uint8_t address) { return static_cast<std::uint8_t>(address % 247 + 1); }

void flip_one_bit(Bytes& frame, Random& random) {
  std::uint8_t& byte = frame[random.next() % frame.size()];
  auto mask = static_cast<std::uint8_t>(1U << (random.next() % 8));
  // In ASCII, a hex digit in lower case would still be the right digit.
  if (mask == 0x20 && byte >= 'A' && byte <= 'F') mask = 0x01;
  byte ^= mask;
}

Bytes spoiled_frame(const Scene& scene, const Reply& reply, std::span<const Fault> faults, Random& random) {
  const bool misaddressed = find_fault(faults, FaultKind::wrong_unit) != nullptr;
  Bytes frame = scene.encode(misaddressed ? another_address(scene.address) : scene.address, reply.pdu);
  if (find_fault(faults, FaultKind::corrupt) != nullptr) flip_one_bit(frame, random);
  if (const Fault* cut = find_fault(faults, FaultKind::truncated)) {
    frame.resize(cut->size == 0 ? frame.size() / 2 : std::min(cut->size, frame.size() - 1));
  }
  return frame;
}

void append_reply(std::vector<Octet>& script, const Scene& scene, const Reply& reply,
                  std::span<const Fault> faults, Random& random) {
  const Fault* late = find_fault(faults, FaultKind::late);
  Time clock = scene.request_end + (late != nullptr ? late->delay : reply.turnaround);
  const auto transmit = [&](const Bytes& bytes) {
    for (const std::uint8_t byte : bytes) {
      clock += scene.char_time;
      script.push_back({.value = byte, .on_wire = clock, .due = clock});
    }
    script.back().ends_frame = true;
  };
  const auto transmit_noise = [&](FaultKind kind) {
    if (const Fault* fault = find_fault(faults, kind))
      transmit(fault->noise.empty() ? Bytes{0} : fault->noise);
  };

  if (find_fault(faults, FaultKind::foreign) != nullptr) {
    Bytes other = reply.pdu;
    if (other.size() > 1) other.back() ^= 0x2D;
    transmit(scene.encode(another_address(scene.address), other));
    clock += scene.silence;
  }
  const Bytes frame = spoiled_frame(scene, reply, faults, random);
  transmit_noise(FaultKind::noise_before);
  transmit(frame);
  transmit_noise(FaultKind::noise_after);
  if (const Fault* again = find_fault(faults, FaultKind::duplicate)) {
    clock += again->delay;
    transmit(frame);
  }
  script.back().hangs_up = find_fault(faults, FaultKind::close) != nullptr;
}

void deliver_in_batches(std::vector<Octet>& script, const Fault& split) {
  const std::size_t size = split.size == 0 ? kDefaultSplitSize : split.size;
  for (std::size_t first = 0; first < script.size(); first += size) {
    const std::size_t end = first + std::min(size, script.size() - first);
    Time due = script[end - 1].on_wire;
    if (first > 0) due = std::max(due, script[first - 1].due + split.delay);
    for (std::size_t i = first; i < end; ++i) script[i].due = due;
    script[end - 1].ends_frame = true;
  }
}

}  // namespace

std::vector<Octet> write_script(const Scene& scene, const Reply* reply, std::span<const Fault> faults,
                                Random& random) {
  std::vector<Octet> script;
  if (find_fault(faults, FaultKind::echo) != nullptr) {
    for (const std::uint8_t byte : scene.request) {
      script.push_back({byte, scene.request_end, scene.request_end, /*echo=*/true, /*ends_frame=*/true});
    }
  }
  if (reply != nullptr && find_fault(faults, FaultKind::chatter) == nullptr) {
    append_reply(script, scene, *reply, faults, random);
  }
  if (const Fault* split = find_fault(faults, FaultKind::split)) deliver_in_batches(script, *split);
  return script;
}

}  // namespace fieldtag::sim
