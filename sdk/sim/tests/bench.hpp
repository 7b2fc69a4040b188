// A bus with a master on a fake clock.
#pragma once

#include <gtest/gtest.h>

#include <string_view>

#include "fieldtag/sim/bus.hpp"

namespace fieldtag::sim::test {

using namespace std::chrono_literals;

inline const Bytes kRead{0x01, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x0A};
inline const Bytes kAnswer{0x01, 0x03, 0x02, 0x00, 0x2A, 0x39, 0x9B};
inline const Bytes kWrite{0x01, 0x06, 0x00, 0x01, 0x00, 0x01, 0x19, 0xCA};
/// 10 bits at 10000 baud make a character exactly 1 ms.
inline constexpr Speed kRoundSpeed{10000, 10};

inline Bytes text(std::string_view characters) { return {characters.begin(), characters.end()}; }

inline Bytes operator+(Bytes left, const Bytes& right) {
  left.insert(left.end(), right.begin(), right.end());
  return left;
}

/// Reads as 42, acknowledges anything else, and takes 5 ms to do so.
struct FortyTwo : Unit {
  explicit FortyTwo(LineSettings line) : settings(line) {}
  LineSettings line(Time) override { return settings; }
  std::optional<Reply> handle(const Request& request) override {
    if (request.address != settings.address) return std::nullopt;
    handled.push_back(request);
    return Reply{request.pdu[0] == 3 ? Bytes{0x03, 0x02, 0x00, 0x2A} : request.pdu, 5ms};
  }
  void hear_damaged_frame(Time) override { ++damaged; }
  std::string control(const std::string&, std::span<const std::string>, Time) override { return {}; }

  LineSettings settings;
  std::vector<Request> handled;
  int damaged = 0;
};

class Bench : public testing::Test {
 protected:
  FortyTwo& add(LineSettings line) {
    return static_cast<FortyTwo&>(bus.add(std::make_unique<FortyTwo>(line)));
  }

  /// Runs until the wire is at rest, or until `limit`.
  Bytes collect(Time limit = Time::max()) {
    Bytes bytes;
    times.clear();
    for (auto next = bus.next_event(); next && *next <= limit; next = bus.next_event()) {
      now = std::max(now, *next);
      for (const TimedByte& byte : bus.receive(now)) {
        bytes.push_back(byte.value);
        times.push_back(byte.due);
      }
    }
    if (limit != Time::max()) now = limit;
    return bytes;
  }

  void send(const Bytes& bytes, Time doubt = {}) { bus.send(bytes, now, speed, doubt); }

  Bytes exchange(const Bytes& request, Time pause = 0ms) {
    now += pause;
    send(request);
    return collect();
  }

  Bus bus;
  Speed speed = kRoundSpeed;
  FortyTwo& unit = add({.address = 1, .baud = kRoundSpeed.baud});
  Time now{};
  /// When each byte of the last collect() was due.
  std::vector<Time> times;
};

}  // namespace fieldtag::sim::test
