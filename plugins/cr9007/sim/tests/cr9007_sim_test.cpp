// The manual prints layouts and tables but no example frames, so the literal frames here are built from
// those.
#include "cr9007_sim.hpp"

#include <gtest/gtest.h>

#include <array>
#include <iterator>
#include <sstream>

namespace fieldtag::sim {
namespace {

using namespace std::chrono_literals;

Bytes frame(std::uint8_t function, unsigned first, unsigned second) {
  const auto byte = [](unsigned value) { return static_cast<std::uint8_t>(value); };
  return {function, byte(first >> 8), byte(first), byte(second >> 8), byte(second)};
}

class Cr9007Sim : public testing::Test {
 protected:
  Reply send(const Bytes& pdu, std::uint8_t address) {
    return unit->handle({address, pdu, now}).value_or(Reply{});
  }
  Bytes ask(const Bytes& pdu) { return send(pdu, unit->line(now).address).pdu; }

  int read(unsigned address) {
    const Bytes reply = ask(frame(4, address, 1));
    return static_cast<std::int16_t>(reply.at(2) << 8 | reply.at(3));
  }

  /// Waits for the echo, as a master would.
  void write(unsigned address, unsigned value) {
    const Reply reply = send(frame(6, address, value), unit->line(now).address);
    EXPECT_EQ(reply.pdu, frame(6, address, value));
    now += reply.turnaround;
  }

  std::string control(const std::string& line) {
    std::istringstream in(line);
    const std::vector<std::string> words{std::istream_iterator<std::string>(in), {}};
    return unit->control(words.at(0), std::span(words).subspan(1), now);
  }

  void power_cycle() {
    control("power-cycle");
    EXPECT_EQ(ask(frame(4, 0, 1)), Bytes{});
    now += 1s;
  }

  std::unique_ptr<Unit> unit = cr9007_family().make({});
  Time now{};
};

TEST_F(Cr9007Sim, ReadsTheRegistersOfTableOne) {
  control("set 1 temperature -12.5");
  control("set 6 resistance 69.25");
  control("set 6 lead_resistance 1000");
  EXPECT_EQ(ask(frame(4, 0, 7)), (Bytes{4, 14, 0, 6, 0xFF, 0x83, 0, 250, 1, 44, 1, 94, 1, 144, 0x03, 0xE8}));
  EXPECT_EQ(read(0x0C), 0);
  EXPECT_EQ(read(0x12), 1000);
  EXPECT_EQ(read(0x18), 6925);
  EXPECT_GT(read(0x1E), read(0x19));
  EXPECT_GT(read(0x24), read(0x1F));
  EXPECT_EQ(ask(frame(4, 0x25, 11)), (Bytes{4, 22, 0, 1, 0,    0,    0,    0,    0, 0, 0,    0,
                                            0, 3,  0, 1, 0x0F, 0xA0, 0x36, 0xB0, 0, 0, 0x03, 0xE8}));
  EXPECT_EQ(ask(frame(4, 0, 0x30)).size(), 98U);
}

TEST_F(Cr9007Sim, RefusesWrongAddressesAndDataWithExceptionTwo) {
  control("jumper in");
  for (const Bytes& pdu :
       {frame(4, 0, 0), frame(4, 0, 0x31), frame(4, 0x2F, 2), frame(4, 0x30, 1), frame(4, 0xFFFF, 2)}) {
    EXPECT_EQ(ask(pdu), (Bytes{0x84, 2}));
  }
  for (const Bytes& pdu : {frame(6, 0x24, 0), frame(6, 0x31, 0), frame(6, 0x25, 0), frame(6, 0x25, 0x010A),
                           frame(6, 0x26, 2), frame(6, 0x27, 6), frame(6, 0x28, 0x0702), frame(6, 0x29, 8),
                           frame(6, 0x2A, 8), frame(6, 0x2B, 0x0100), frame(6, 0x30, 1)}) {
    EXPECT_EQ(ask(pdu), (Bytes{0x86, 2})) << int{pdu[2]};
  }
  EXPECT_EQ(control("get saves"), "0");
}

TEST_F(Cr9007Sim, IgnoresOtherFunctionsAndObeysBroadcastsSilently) {
  for (const Bytes& pdu : {frame(3, 0, 1), frame(8, 0, 0), Bytes{7}, Bytes{4, 0}})
    EXPECT_EQ(ask(pdu), Bytes{});
  control("jumper in");
  EXPECT_EQ(send(frame(4, 0, 1), 1).pdu, Bytes{});
  EXPECT_EQ(send(frame(4, 0, 1), 0).pdu, Bytes{});
  EXPECT_EQ(send(frame(6, 0x29, 7), 0).pdu, Bytes{});
  EXPECT_EQ(read(0x29), 7);
}

TEST_F(Cr9007Sim, WithoutTheJumperAWriteIsEchoedAndIgnored) {
  write(0x25, 0x0103);
  EXPECT_EQ(read(0x25), 1);
  EXPECT_EQ(control("get saves"), "0");
}

TEST_F(Cr9007Sim, LineSettingsApplyOnceSavedAndWithTheJumperOut) {
  EXPECT_EQ(control("jumper in"), "jumper in: address 255 at 19200 baud");
  write(0x2B, 17);
  EXPECT_EQ(control("jumper out"), "jumper out: address 1 at 9600 baud");
  control("jumper in");
  const Time before = now;
  write(0x2A, 0x0105);
  EXPECT_GE(now - before, 1s);
  EXPECT_EQ(unit->line(now).address, 255);
  EXPECT_EQ(control("jumper out"), "jumper out: address 17 at 28800 baud");
  EXPECT_EQ(read(0x2A), 5);
}

TEST_F(Cr9007Sim, OnlySavedSettingsSurviveARestart) {
  control("jumper in");
  write(0x29, 3);
  write(0x2C, 5000);
  write(0x30, 0x0101);
  write(0x2D, 15000);
  write(0x25, 0xFF09);
  write(0x26, 1);
  power_cycle();
  EXPECT_EQ((std::array{read(0x25), read(0x26), read(0x29), read(0x2C), read(0x2D)}),
            (std::array{9, 0, 0, 5000, 14000}));
  EXPECT_EQ(control("get saves"), "2");
}

TEST_F(Cr9007Sim, WatchdogRestartsAUnitThatIsNotAddressed) {
  now = 1min;
  control("jumper in");
  write(0x26, 1);
  now += 3900ms;
  EXPECT_EQ(read(0x26), 1);
  EXPECT_EQ(control("get restarts"), "0");
  now += 3s;
  send(frame(4, 0, 1), 9);
  now += 1s;
  EXPECT_EQ(read(0x26), 0);
  now += 41s;
  EXPECT_EQ(control("get restarts"), "11");
}

TEST_F(Cr9007Sim, OptionsMakeItDeafAfterASaveAndARestart) {
  unit = cr9007_family().make({.extra = {{"jumper", "in"}, {"save_echo", "before"}, {"restart_ms", "1000"}}});
  write(0x26, 0x0101);
  for (const auto& [time, heard] :
       {std::pair{900ms, false}, {1000ms, true}, {5500ms, false}, {6000ms, true}}) {
    now = time;
    EXPECT_EQ(!ask(frame(4, 0, 1)).empty(), heard) << time.count();
  }
}

TEST_F(Cr9007Sim, EachSensorTypeSpansTheManualsRange) {
  const std::array<std::array<int, 3>, 9> ranges{{{300, 4016, 10602},
                                                  {300, 4000, 10691},
                                                  {150, 8031, 15733},
                                                  {150, 8000, 15823},
                                                  {200, 3935, 9261},
                                                  {200, 3923, 9277},
                                                  {140, 7869, 15966},
                                                  {140, 7846, 15989},
                                                  {90, 7421, 15491}}};
  int type = 0;
  for (const auto& [hottest, lowest_ohms, highest_ohms] : ranges) {
    unit = cr9007_family().make({.extra = {{"sensor_type", std::to_string(++type)}}});
    control("set 1 temperature -50");
    control("set 2 temperature " + std::to_string(hottest));
    control("set 3 temperature -50.5");
    control("set 4 temperature " + std::to_string(hottest + 1));
    EXPECT_EQ((std::array{read(1), read(2), read(0x13), read(0x14)}),
              (std::array{-500, hottest * 10, lowest_ohms, highest_ohms}));
    EXPECT_EQ((std::array{read(7), read(8), read(9), read(10)}), (std::array{0, 0, 1, 1})) << type;
  }
}

TEST_F(Cr9007Sim, TemperatureFollowsTheSettingNotTheSensor) {
  control("fit 1 3");
  control("set 1 temperature 0");
  EXPECT_NEAR(read(1), 2663, 1);
  control("jumper in");
  write(0x25, 3);
  EXPECT_EQ(read(1), 0);
  EXPECT_EQ(read(8), 1);
}

TEST_F(Cr9007Sim, FaultSetsTheStatusAndLeavesTheLastTemperature) {
  for (const char* fault : {"fault 2 open", "fault 2 short", "fit 2 none"}) {
    control("fault all none");
    EXPECT_EQ(read(8), 0);
    control(fault);
    EXPECT_EQ(read(8), 1) << fault;
    EXPECT_EQ(read(2), 250);
  }
}

TEST_F(Cr9007Sim, OnlyTheSelectedChannelIsMeasured) {
  control("jumper in");
  write(0x27, 8);
  control("set all temperature 50");
  EXPECT_EQ((std::array{read(1), read(2), read(6)}), (std::array{500, 250, 450}));
  write(0x27, 5);
  EXPECT_EQ((std::array{read(2), read(6)}), (std::array{250, 500}));
}

TEST_F(Cr9007Sim, ValuesMoveUntilFrozen) {
  now = 75s;
  control("freeze");
  now = 225s;
  EXPECT_EQ(read(1), 220);
  control("freeze off");
  now = 375s;
  EXPECT_EQ(read(1), 180);
}

TEST_F(Cr9007Sim, CalibrationRemovesDriftForOneChannelAndCurrent) {
  control("jumper in");
  control("set all drift 1.5");
  for (const auto& [command, ohms, lead] : {std::array{2, 40, 0},
                                            {3, 140, 0},
                                            {4, 40, 0},
                                            {5, 40, 1000},
                                            {6, 40, 1000},
                                            {7, 140, 1000},
                                            {9, 90, 500},
                                            {0, 90, 500},
                                            {0x55, 90, 500}}) {
    control("set all resistance " + std::to_string(ohms));
    control("set all lead_resistance " + std::to_string(lead));
    write(0x28, 0x0800 + command);
    EXPECT_EQ(read(0x28), 0);
  }
  power_cycle();
  EXPECT_EQ((std::array{read(0x0D), read(0x13), read(0x14)}), (std::array{500, 9000, 9150}));
  write(0x26, 1);
  EXPECT_EQ(read(0x13), 9150);
  write(0x28, 8);
  power_cycle();
  EXPECT_EQ(read(0x13), 9150);
}

TEST_F(Cr9007Sim, BotchedCalibrationFailsTheChannelUntilARestart) {
  control("jumper in");
  control("freeze");
  write(0x28, 0x0102);
  write(0x28, 0x0103);
  EXPECT_EQ((std::array{read(7), read(8)}), (std::array{0, 1}));
  power_cycle();
  EXPECT_EQ(read(8), 0);
}

TEST_F(Cr9007Sim, RejectsImpossibleOptionsAndControls) {
  for (const UnitOptions& options : {UnitOptions{.address = 0},
                                     {.baud = 14400},
                                     {.framing = Framing::ascii},
                                     {.extra = {{"model", "A"}}},
                                     {.extra = {{"sensor_type", "10"}}}}) {
    EXPECT_THROW(cr9007_family().make(options), std::invalid_argument);
  }
  for (const char* line : {"melt", "fit 7 1", "fit 1 0", "fit 1", "set 1 temperature nan",
                           "set 1 resistance -1", "set 1 drift 1,5", "jumper on", "power-cycle now"}) {
    EXPECT_THROW(control(line), std::invalid_argument) << line;
  }
}

}  // namespace
}  // namespace fieldtag::sim
