// What Modbus TCP gateways do.
#include "host/tests/scripted_line.hpp"

namespace fieldtag::host::fake {
namespace {

class Gateway : public ScriptedLine {
 protected:
  Gateway() : ScriptedLine(Protocol::tcp) { map = "one.csv"; }
};

TEST_F(Gateway, AMuteConnectionIsReplacedInBoundedTime) {
  std::string config = yaml();
  site.apply(config.insert(config.rfind("]}"), device(2, ", period: 1h")));
  site.loop.run(5s);
  wire.mute = true;
  wire.registers[{1, 0}] = 43;
  EXPECT_EQ(site.await("u1.a", "43", 5s), "43");
  EXPECT_EQ(wire.opens, 2);
}

TEST_F(Gateway, ADeadUnitBesideASlowlyPolledOneCausesNoReconnect) {
  wire.dead = {2};
  site.apply(yaml(3, ", period: 1min"));
  site.loop.run(5min);
  wire.dead = {2, 3};
  site.loop.run(5min);
  EXPECT_EQ(wire.opens, 1);
  EXPECT_EQ(site.show("u1.a"), "42");
}

TEST_F(Gateway, UnitsZeroAnd255AreSentAsGivenAndAwaited) {
  std::string config = yaml(0);
  site.apply(config.insert(config.rfind("]}"), device(0) + device(255)));
  EXPECT_EQ(site.await("u0.a", "42"), "42");
  EXPECT_EQ(site.await("u255.a", "42"), "42");
  wire.dead = {0};
  EXPECT_EQ(site.write("u0.w", "1").outcome, Outcome::unknown);
}

TEST_F(Gateway, AHangUpAfterEveryReplyCostsNoValueAndNoWrite) {
  for (const Time delay : {0ms, 3ms}) {
    wire.script = [this, delay, served = 0](const Seen& request) mutable {
      if (std::exchange(served, wire.opens) == wire.opens) {
        EXPECT_NE(request.function, 6) << "a write went into a closing connection";
        return Parts{};
      }
      site.loop.at(site.loop.now() + 10ms + Time(1) + delay, [this, connection = wire.opens] {
        if (wire.opens == connection) wire.hang_up();
      });
      return Parts{{10ms, request.reply}};
    };
    start(2, ", period: 0");
    Watch all(site.store, "*");
    for (int i = 0; i < 10; ++i) EXPECT_EQ(site.write("u1.w", "1").outcome, Outcome::acknowledged);
    site.loop.run(2s);
    EXPECT_THAT(all.take(), IsEmpty());
  }
}

TEST_F(Gateway, APeerThatHangsUpAtOnceIsNotCalledWithoutEnd) {
  wire.script = [this](const Seen&) {
    site.loop.post([this] { wire.hang_up(); });
    return Parts{};
  };
  site.apply(yaml());
  site.loop.run(60s);
  EXPECT_LT(wire.opens, 70);
  EXPECT_LE(site.log.size(), 2U);
}

TEST_F(Gateway, AWrongLengthOrAStandInUnitIsToleratedButNoOtherTransaction) {
  start();
  const auto bent = [this](std::size_t index, int change) {
    wire.script = [=](Seen request) {
      request.reply[index] = static_cast<std::uint8_t>(request.reply[index] + change);
      return Parts{{10ms, request.reply}};
    };
    wire.registers[{1, 0}] = static_cast<std::uint16_t>(100 * index + 10 + change);
    site.loop.run(5s);
    return site.show("u1.a");
  };
  EXPECT_EQ(bent(5, 1), "511");
  EXPECT_EQ(bent(5, -1), "509");
  EXPECT_EQ(bent(6, -1), "609");
  EXPECT_EQ(bent(6, 1), "bad no_response 609");
  EXPECT_EQ(bent(1, 1), "bad corrupt_reply 609");
}

TEST_F(Gateway, ARepeatedReplyIsNotTakenForTheNext) {
  map = "map.csv";
  wire.script = [](const Seen& request) { return Parts{{10ms, request.reply}, {15ms, request.reply}}; };
  Watch b(site.store, "u1.b");
  start(1, ", period: 0");
  site.loop.run(5s);
  EXPECT_THAT(b.take(), ElementsAre("bad not_read", "7"));
}

TEST_F(Gateway, AReplyCutShortIsNotFilledUpByALateOne) {
  start();
  Watch a(site.store, "u1.a");
  once([this](const Seen& request) {
    return Parts{{10ms, Bytes(request.reply.begin(), request.reply.end() - 2)},
                 {20ms, wire.frame(1, {3, 2, 0, 9}, -1)}};
  });
  site.loop.run(3s);
  EXPECT_THAT(a.take(), ElementsAre("bad corrupt_reply 42", "42"));
}

TEST_F(ScriptedLine, AReplyThatOutlivesADeviceServersConnectionIsNotTakenForAnother) {
  port = "raw://127.0.0.1:4001";
  auto& server = site.add_wire<ScriptedWire>(port, Protocol::rtu);
  server.registers = wire.registers;
  start(1, ", period: 0");
  Watch b(site.store, "u1.b");
  server.script = [](const Seen& request) { return Parts{{40ms, request.reply}}; };
  for (Time offset = 1s; offset < 1200ms; offset += 3ms) {
    site.loop.run(offset);
    server.hang_up();
  }
  EXPECT_THAT(b.take(), Each(::testing::AnyOf("7", StartsWith("bad"))));
  EXPECT_EQ(site.await("u1.b", "7"), "7");
}

TEST_F(Gateway, ItsOwnExceptionCountsAsTheUnitsSilence) {
  start();
  wire.script = [this](const Seen& request) {
    return Parts{{50ms, wire.frame(1, {static_cast<std::uint8_t>(request.function | 0x80), 0x0B})}};
  };
  EXPECT_EQ(site.write("u1.w", "1").outcome, Outcome::unknown);
  site.loop.run(60s);
  EXPECT_EQ(site.show("u1.a"), "bad no_response 42");
  EXPECT_EQ(site.device().state, DeviceState::offline);
  EXPECT_EQ(wire.opens, 1);
}

}  // namespace
}  // namespace fieldtag::host::fake
