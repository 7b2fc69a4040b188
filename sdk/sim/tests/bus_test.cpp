#include "bench.hpp"

namespace fieldtag::sim::test {
namespace {

using Wire = Bench;
using Stall = Bench;

TEST_F(Wire, PacesTheReplyFromTheEndOfTheRequestPlusTheTurnaround) {
  EXPECT_EQ(exchange(kRead), kAnswer);
  EXPECT_EQ(times, (std::vector<Time>{14ms, 15ms, 16ms, 17ms, 18ms, 19ms, 20ms}));
  EXPECT_EQ(unit.handled.at(0).now, 8ms);
  EXPECT_EQ(bus.counters().busy, 15ms);
  EXPECT_EQ(bus.counters().requests, 1U);
  EXPECT_EQ(bus.counters().replies, 1U);
}

TEST_F(Wire, BatchesNeverDelayTheLastByte) {
  send(kRead);
  bus.receive(8ms);
  EXPECT_EQ(bus.next_event(2ms), 16ms);
  EXPECT_EQ(bus.next_event(Time::max()), 20ms);
}

TEST_F(Wire, CarriesRtuAndAsciiTogether) {
  add({.address = 5, .baud = speed.baud, .framing = Framing::ascii});
  EXPECT_EQ(exchange(kRead), kAnswer);
  EXPECT_EQ(exchange(text(":050300000001F7\r\n")), text(":050302002ACC\r\n"));
  EXPECT_EQ(exchange(kRead, 4ms), kAnswer);
  EXPECT_EQ(exchange(text(":010300000001FB\r\n")), Bytes{});
}

TEST_F(Wire, AsciiAllowsPausesJunkBeforeTheColonAndAnotherEndCharacter) {
  add({.address = 5, .baud = speed.baud, .framing = Framing::ascii, .ascii_end = '!'});
  send(text(":05030000"));
  collect(900ms);
  EXPECT_EQ(exchange(text("0001F7\r!")), text(":050302002ACC\r!"));
  EXPECT_EQ(exchange(text("xx:050300000001F7\r!")), text(":050302002ACC\r!"));
  EXPECT_EQ(exchange(text(":050300000001F7\r\n")), Bytes{});
  EXPECT_EQ(exchange(text(":050300000001F8\r!")), Bytes{});
  EXPECT_EQ(bus.counters().damaged, 1U);
}

TEST_F(Wire, AUnitIsDeafAtAnotherBaudRate) {
  speed.baud = 19200;
  EXPECT_EQ(exchange(kRead), Bytes{});
  EXPECT_EQ(bus.counters().unheard, 1U);
}

TEST_F(Wire, IgnoresARequestBeforeTheUnitsOwnSilence) {
  exchange(kRead);
  EXPECT_EQ(exchange(kRead, 3490us), Bytes{});
  EXPECT_EQ(exchange(kRead, 3500us), kAnswer);
  add({.address = 2, .baud = speed.baud, .silence_chars = 4});
  EXPECT_EQ(exchange(kRead, 3500us), kAnswer);
  EXPECT_EQ(bus.counters().too_early, 1U);
  unit.settings.silence_chars = 4;
  EXPECT_EQ(exchange(kRead, 3900us), Bytes{});
  EXPECT_EQ(bus.counters().too_early, 2U);
}

TEST_F(Wire, NeedsAFixedSilenceAtHighRates) {
  speed.baud = unit.settings.baud = 115200;
  exchange(kRead);
  EXPECT_EQ(exchange(kRead, 1740us), Bytes{});
  EXPECT_EQ(exchange(kRead, 1750us), kAnswer);
}

TEST_F(Wire, IgnoresARequestDuringAReply) {
  send(kRead);
  collect(15ms);
  exchange(kWrite);
  EXPECT_EQ(unit.handled.size(), 1U);
  EXPECT_EQ(bus.counters().too_early, 1U);
}

TEST_F(Wire, JoinsPiecesOfARequestUnlessSilencePartsThem) {
  for (const std::uint8_t byte : kRead) {
    send({byte});
    collect(now + 2ms);
  }
  EXPECT_EQ(collect(), kAnswer);
  now += 10ms;
  send({0x01, 0x03, 0x00});
  EXPECT_EQ(exchange({0x00, 0x00, 0x01, 0x84, 0x0A}, 7ms), Bytes{});
  EXPECT_EQ(bus.counters().damaged, 2U);
  EXPECT_EQ(unit.damaged, 2);
}

TEST_F(Wire, TwoRtuRequestsWithoutAGapAreOneDamagedFrame) {
  EXPECT_EQ(exchange(kRead + kWrite), Bytes{});
  EXPECT_EQ(bus.counters().damaged, 1U);
}

TEST_F(Wire, RecoversSoonAfterAFlood) {
  EXPECT_EQ(exchange(Bytes(100'000, 0x55)), Bytes{});
  EXPECT_LT(now, 5s);
  EXPECT_EQ(exchange(kRead), kAnswer);
}

TEST_F(Wire, TwoUnitsAtOneAddressGarbleEachOther) {
  add(unit.settings);
  const Bytes reply = exchange(kRead);
  EXPECT_EQ(reply.size(), kAnswer.size());
  EXPECT_NE(reply, kAnswer);
  EXPECT_EQ(bus.counters().collisions, 1U);
}

TEST_F(Wire, TheObserverSeesWhatEachUnitWasHanded) {
  add({.address = 2, .baud = speed.baud});
  std::vector<bool> addressed;
  bus.observe([&](const Handed& handed) {
    EXPECT_EQ(handed.unit, addressed.size());
    EXPECT_EQ(handed.request.pdu, (Bytes{0x06, 0x00, 0x01, 0x00, 0x01}));
    EXPECT_EQ(handed.reply.has_value(), handed.addressed);
    addressed.push_back(handed.addressed);
  });
  exchange(kWrite);
  EXPECT_EQ(addressed, (std::vector<bool>{true, false}));
}

TEST_F(Stall, SilenceCountsFromTheRealHandOver) {
  exchange(kRead);
  bus.handed_over(now + 2ms);
  EXPECT_EQ(exchange(kRead, 5ms), Bytes{});
  EXPECT_EQ(bus.counters().too_early, 1U);
}

TEST_F(Stall, DoesNotBreakAFrame) {
  send({0x01, 0x03, 0x00});
  now += 100ms;
  send({0x00, 0x00, 0x01, 0x84, 0x0A}, 100ms);
  EXPECT_EQ(collect(), kAnswer);
}

TEST_F(Stall, OfRequestsThatPiledUpAllAreHeardAndTheLastIsAnswered) {
  now = 500ms;
  send(kWrite + kRead, 500ms);
  EXPECT_EQ(collect(), kAnswer);
  EXPECT_EQ(unit.handled.size(), 2U);
  EXPECT_EQ(bus.counters().too_early + bus.counters().damaged + bus.counters().collisions, 0U);
}

TEST_F(Stall, ARequestNoticedLateDoesNotMakeTheNextOneEarly) {
  now = 2ms;
  send({0x02, 0x03, 0x00, 0x00, 0x00, 0x01, 0x84, 0x39}, 2ms);
  collect(11500us);
  EXPECT_EQ(exchange(kRead), kAnswer);
}

TEST_F(Stall, AMasterMayGiveUpOnAReplyThatStoodStill) {
  const Bytes long_write = text(":0110" + std::string(200, '0') + "EF\r\n");
  add({.address = 1, .baud = speed.baud, .framing = Framing::ascii});
  send(long_write);
  EXPECT_FALSE(collect(250ms).empty());
  now += 60ms;
  send(kRead, 60ms);
  EXPECT_EQ(collect(), kAnswer);
}

}  // namespace
}  // namespace fieldtag::sim::test
