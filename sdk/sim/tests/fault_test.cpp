#include <algorithm>
#include <bit>

#include "bench.hpp"

namespace fieldtag::sim::test {
namespace {

using Faults = Bench;

TEST_F(Faults, SilentKeepsTheRequestFromTheUnitAndLostAckDoesNot) {
  bus.inject({.kind = FaultKind::silent, .count = 1});
  EXPECT_EQ(exchange(kWrite), Bytes{});
  EXPECT_EQ(unit.handled.size(), 0U);
  bus.inject({.kind = FaultKind::lost_ack, .count = 1});
  EXPECT_EQ(exchange(kWrite, 4ms), Bytes{});
  EXPECT_EQ(unit.handled.size(), 1U);
  EXPECT_EQ(exchange(kWrite, 4ms), kWrite);
  EXPECT_EQ(bus.counters().faults, 2U);
}

TEST_F(Faults, StrikeOnlyTheirAddressAndFunctionUntilCleared) {
  bus.inject({.kind = FaultKind::silent, .address = 2});
  bus.inject({.kind = FaultKind::silent, .address = 1, .function = 6});
  EXPECT_EQ(exchange(kRead), kAnswer);
  EXPECT_EQ(exchange(kWrite, 4ms), Bytes{});
  bus.clear_faults(2);
  EXPECT_EQ(exchange(kWrite, 4ms), Bytes{});
  bus.clear_faults(1);
  EXPECT_EQ(exchange(kWrite, 4ms), kWrite);
}

TEST_F(Faults, AProbabilityRepeatsWithItsSeed) {
  const auto pattern = [&](std::uint64_t seed) {
    bus = Bus(seed);
    add({.baud = speed.baud});
    bus.inject({.kind = FaultKind::silent, .probability = 0.25});
    std::string lost;
    for (int i = 0; i < 400; ++i) lost += exchange(kRead, 4ms).empty() ? 'x' : '.';
    return lost;
  };
  const std::string first = pattern(7);
  EXPECT_NEAR(static_cast<double>(bus.counters().faults), 100, 30);
  EXPECT_EQ(pattern(7), first);
  EXPECT_NE(pattern(8), first);
}

TEST_F(Faults, ALateReplyLeavesTheWireFreeAndArrivesAfterTheNextExchange) {
  bus.inject({.kind = FaultKind::late, .count = 1, .delay = 300ms});
  send(kRead);
  EXPECT_EQ(collect(208ms), Bytes{});
  EXPECT_EQ(exchange(kWrite), kWrite + kAnswer);
  EXPECT_EQ(times.at(8), 309ms);
  EXPECT_EQ(bus.counters().too_early, 0U);
}

TEST_F(Faults, ALateReplyDrownsARequestWithoutBlamingTheMaster) {
  bus.inject({.kind = FaultKind::late, .count = 1, .delay = 204ms});
  send(kRead);
  collect(208ms);
  EXPECT_EQ(exchange(kWrite), kAnswer);
  EXPECT_EQ(bus.counters().collisions, 1U);
  EXPECT_EQ(bus.counters().too_early, 0U);
}

TEST_F(Faults, CorruptFlipsExactlyOneBit) {
  bus.inject({.kind = FaultKind::corrupt});
  for (int i = 0; i < 100; ++i) {
    const Bytes reply = exchange(kRead, 4ms);
    int flipped = 0;
    for (std::size_t at = 0; at < kAnswer.size(); ++at) {
      flipped += std::popcount(static_cast<unsigned>(reply.at(at) ^ kAnswer[at]));
    }
    EXPECT_EQ(flipped, 1);
  }
}

TEST_F(Faults, SpoilTheShapeOfTheReply) {
  const Bytes from_unit_2{0x02, 0x03, 0x02, 0x00, 0x07, 0xBD, 0x86};
  const std::pair<Fault, Bytes> cases[] = {
      {{.kind = FaultKind::truncated}, {0x01, 0x03, 0x02}},
      {{.kind = FaultKind::truncated, .size = 99}, {0x01, 0x03, 0x02, 0x00, 0x2A, 0x39}},
      {{.kind = FaultKind::foreign}, from_unit_2 + kAnswer},
      {{.kind = FaultKind::echo}, kRead + kAnswer},
      {{.kind = FaultKind::noise_before}, Bytes{0x00} + kAnswer},
      {{.kind = FaultKind::noise_after, .noise = {0xFF, 0x00}}, kAnswer + Bytes{0xFF, 0x00}},
      {{.kind = FaultKind::duplicate}, kAnswer + kAnswer},
      {{.kind = FaultKind::wrong_unit}, {0x02, 0x03, 0x02, 0x00, 0x2A, 0x7D, 0x9B}},
  };
  for (const auto& [fault, expected] : cases) {
    bus.inject(fault);
    EXPECT_EQ(exchange(kRead, 4ms), expected) << static_cast<int>(fault.kind);
    bus.clear_faults();
  }
}

TEST_F(Faults, EchoReturnsEvenWhatNoUnitHears) {
  bus.inject({.kind = FaultKind::echo});
  EXPECT_EQ(exchange({0x55, 0xAA}), (Bytes{0x55, 0xAA}));
  bus.inject({.kind = FaultKind::silent});
  EXPECT_EQ(exchange(kWrite, 4ms), kWrite);
}

TEST_F(Faults, SplitDeliversInBatches) {
  bus.inject({.kind = FaultKind::split, .delay = 20ms, .size = 3});
  EXPECT_EQ(exchange(kRead), kAnswer);
  EXPECT_EQ(times, (std::vector<Time>{16ms, 16ms, 16ms, 36ms, 36ms, 36ms, 56ms}));
}

TEST_F(Faults, EchoAndReplyCanComeInOneChunk) {
  bus.inject({.kind = FaultKind::echo});
  bus.inject({.kind = FaultKind::split, .size = 100});
  EXPECT_EQ(exchange(kRead), kRead + kAnswer);
  EXPECT_EQ(times, std::vector<Time>(15, 20ms));
}

TEST_F(Faults, ChatterDrownsRequestsUntilCleared) {
  bus.inject({.kind = FaultKind::chatter});
  send(kRead);
  EXPECT_EQ(collect(1008ms).size(), 1000U);
  send(kWrite);
  now += 1h;
  EXPECT_LE(bus.receive(now).size(), 4097U);
  EXPECT_EQ(unit.handled.size(), 1U);
  bus.clear_faults();
  EXPECT_EQ(exchange(kRead, 4ms), kAnswer);
}

TEST_F(Faults, CountedChatterEndsByItself) {
  bus.inject({.kind = FaultKind::chatter, .count = 1});
  EXPECT_EQ(exchange(kRead).size(), 500U);
  EXPECT_EQ(exchange(kRead, 4ms), kAnswer);
}

TEST_F(Faults, NoMixOfThemMakesAPatientMasterEarlyOrOutlastsClearing) {
  for (int kind = 0; kind <= static_cast<int>(FaultKind::wrong_unit); ++kind) {
    bus.inject({.kind = static_cast<FaultKind>(kind), .probability = 0.2, .delay = 3ms});
  }
  for (int i = 0; i < 2000; ++i) {
    exchange(kRead, 3500us);
    ASSERT_TRUE(std::is_sorted(times.begin(), times.end()));
  }
  EXPECT_EQ(bus.counters().too_early + bus.counters().damaged + bus.counters().collisions, 0U);
  bus.clear_faults();
  EXPECT_EQ(exchange(kRead, 3500us), kAnswer);
}

}  // namespace
}  // namespace fieldtag::sim::test
