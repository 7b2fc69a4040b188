#include "pd1cm_sim.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <sstream>

namespace fieldtag::sim {
namespace {

using namespace std::chrono_literals;

class Pd1cmSim : public testing::Test {
 protected:
  /// Sends a PDU written in hex, and returns the reply likewise.
  std::string ask(const std::string& hex, std::uint8_t address = 1) {
    Bytes pdu;
    std::istringstream in(hex);
    for (unsigned byte = 0; in >> std::hex >> byte;) pdu.push_back(static_cast<std::uint8_t>(byte));
    const auto reply = unit_->handle({address, pdu, now_});
    if (!reply) return "silence";
    std::string text;
    for (const auto byte : reply->pdu)
      text += {' ', "0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 15]};
    return text.substr(1);
  }

  void expect_echo(const std::string& hex) { EXPECT_EQ(ask(hex), hex); }

  void control(const std::string& name, const std::vector<std::string>& arguments = {}) {
    unit_->control(name, arguments, now_);
  }

  float result() {
    const Bytes pdu = unit_->handle({1, {3, 0, 0xB0, 0, 2}, now_}).value_or(Reply{}).pdu;
    return std::bit_cast<float>(pdu.at(2) << 24 | pdu.at(3) << 16 | pdu.at(4) << 8 | pdu.at(5));
  }

  int counter(std::uint8_t subfunction) {
    const Bytes pdu = unit_->handle({1, {8, 0, subfunction, 0, 0}, now_}).value_or(Reply{}).pdu;
    return pdu.at(3) << 8 | pdu.at(4);
  }

  void remake(const std::string& key, const std::string& value) {
    unit_ = pd1cm_family().make({1, 9600, {}, {{key, value}}});
  }

  std::unique_ptr<Unit> unit_ = pd1cm_family().make({});
  Time now_{};
};

TEST_F(Pd1cmSim, SendsThePrintedPressureThroughBothReadFunctions) {
  control("pressure", {"7.63"});
  EXPECT_EQ(ask("03 00 AF 00 03"), "03 06 00 00 40 F4 28 F6");
  EXPECT_EQ(ask("04 00 AF 00 03"), "04 06 00 00 40 F4 28 F6");
  EXPECT_EQ(ask("03 00 AF 00 03", 2), "silence");
}

TEST_F(Pd1cmSim, IdentifiesItselfInEachLength) {
  const std::string body =
      "15 FF 50 44 2D 31 43 4D 20 56 30 31 2E 30 32 2E 30 31 20 32 35 3A 30 33 3A 32 30 31 39 20";
  EXPECT_EQ(ask("11"), "11 1E " + body + " 20 20");
  remake("identity", "30");
  EXPECT_EQ(ask("11"), "11 1E " + body);
  remake("identity", "32");
  EXPECT_EQ(ask("11"), "11 20 " + body + " 20 20");
}

TEST_F(Pd1cmSim, ReadsAllButTheReservedRegisters) {
  int readable = 0;
  for (std::uint8_t address = 0; address < 0xFF; ++address) {
    if (unit_->handle({1, {3, 0, address, 0, 1}, now_}).value_or(Reply{}).pdu.at(0) == 3) ++readable;
  }
  EXPECT_EQ(readable, 178 - 105 - 2 - 3 - 3 - 15);
  EXPECT_EQ(ask("03 00 00 00 07"), "03 0E 00 03 00 00 00 00 00 01 00 0A 00 02 00 07");
  EXPECT_EQ(ask("03 00 90 00 10"), "83 02");
}

TEST_F(Pd1cmSim, RefusesWhatTheManualRulesOut) {
  const std::vector<std::pair<std::string, std::string>> refusals{{"01 00 00 00 01", "81 01"},
                                                                  {"0D", "8D 07"},
                                                                  {"03 00 00 00 00", "83 03"},
                                                                  {"03 00 00 00 7E", "83 03"},
                                                                  {"03 00", "83 03"},
                                                                  {"06 00 00 00 08", "86 03"},
                                                                  {"06 00 01 00 04", "86 03"},
                                                                  {"06 00 02 00 02", "86 03"},
                                                                  {"06 00 03 00 00", "86 03"},
                                                                  {"06 00 03 00 F8", "86 03"},
                                                                  {"06 00 04 01 00", "86 03"},
                                                                  {"06 00 05 00 05", "86 03"},
                                                                  {"06 00 06 00 07", "86 03"},
                                                                  {"06 00 9B 00 02", "86 03"},
                                                                  {"06 00 9C 00 0D", "86 03"},
                                                                  {"06 00 9F 00 1F", "86 03"},
                                                                  {"06 00 70 00 00", "86 02"},
                                                                  {"06 00 90 00 00", "86 02"},
                                                                  {"06 00 AF 00 00", "86 02"},
                                                                  {"10 00 9F 00 01 02 00 01", "90 02"},
                                                                  {"10 00 90 00 01 02 00 00", "90 02"},
                                                                  {"10 00 91 00 02 04 00 00 00 00", "90 02"},
                                                                  {"10 00 90 00 02 04 46 1C 40 00", "90 03"},
                                                                  {"10 00 90 00 02 04 7F C0 00 00", "90 03"},
                                                                  {"10 00 05 00 02 02 00 01", "90 03"},
                                                                  {"08 00 05 00 00", "88 01"},
                                                                  {"08 00 13 00 00", "88 01"},
                                                                  {"08 00 01 01 00", "88 03"},
                                                                  {"08 00 0B 00 01", "88 03"},
                                                                  {"11 00", "91 03"}};
  for (const auto& [request, reply] : refusals) EXPECT_EQ(ask(request), reply) << request;
  EXPECT_FALSE(unit_->handle({1, Bytes(253, 16), now_}));
}

TEST_F(Pd1cmSim, AcceptsThePrintedFloatLimitsAndKeepsNothingOfARefusedWrite) {
  EXPECT_EQ(ask("10 00 94 00 04 08 C4 F9 E0 00 46 1C 3C 00"), "10 00 94 00 04");
  EXPECT_EQ(ask("10 00 94 00 04 08 00 00 00 00 46 1C 3C 01"), "90 03");
  EXPECT_EQ(ask("03 00 94 00 04"), "03 08 C4 F9 E0 00 46 1C 3C 00");
}

TEST_F(Pd1cmSim, OnlyTheKeypadGrantsPermissions) {
  expect_echo("06 00 06 00 00");
  EXPECT_EQ(ask("06 00 9F 00 05"), "86 02");
  EXPECT_EQ(ask("06 00 06 00 07"), "86 02");
  control("permissions", {"input"});
  expect_echo("06 00 9F 00 05");
  EXPECT_EQ(ask("06 00 01 00 02"), "86 02");
  remake("denied", "4");
  control("permissions", {"line"});
  expect_echo("06 00 01 00 02");
  EXPECT_EQ(ask("10 00 90 00 02 04 00 00 00 00"), "90 04");
}

TEST_F(Pd1cmSim, ResultFollowsUnitAndScale) {
  control("pressure", {"25"});
  const std::vector<float> expected{25,    25,       25000,    25,       0.025F,  0.254929F, 250,
                                    0.25F, 2549.29F, 100.366F, 187.515F, 7.3825F, 3.62594F};
  for (std::size_t code = 0; code < expected.size(); ++code) {
    expect_echo(std::string("06 00 9C 00 0") + "0123456789ABC"[code]);
    EXPECT_NEAR(result() / expected[code], 1, 1e-5) << code;
  }
  ask("10 00 94 00 04 08 40 80 00 00 41 A0 00 00");  // 4 to 20
  ask("06 00 9C 00 01");
  EXPECT_EQ(result(), 8);
  ask("06 00 9B 00 01");
  EXPECT_EQ(result(), 12);
}

TEST_F(Pd1cmSim, AnyWriteCalibratesZeroAndSpan) {
  control("pressure", {"2"});
  expect_echo("06 00 9D 12 34");
  EXPECT_EQ(result(), 0);
  EXPECT_EQ(ask("06 00 9E 00 00"), "86 04");
  control("pressure", {"82"});
  expect_echo("06 00 9E 00 00");
  EXPECT_EQ(result(), 100);
  control("factory-reset");
  EXPECT_EQ(result(), 82);
}

TEST_F(Pd1cmSim, PressureMovesThroughTheFilterUntilFrozen) {
  now_ = 30s;
  ask("06 00 9F 00 00");
  EXPECT_FLOAT_EQ(result(), 60);
  ask("06 00 9F 00 1E");
  const float averaged = result();
  EXPECT_NEAR(averaged, 56.4, 0.05);
  control("freeze");
  now_ = 90s;
  EXPECT_EQ(result(), averaged);
  control("freeze", {"off"});
  EXPECT_NEAR(result(), 43.6, 0.05);
}

TEST_F(Pd1cmSim, ReportsAndClearsErrors) {
  control("error", {"1"});
  EXPECT_EQ(ask("03 00 AF 00 01"), "03 02 00 01");
  control("error", {"0"});
  EXPECT_EQ(ask("03 00 AF 00 01"), "03 02 00 00");
  control("pressure", {"101"});
  EXPECT_EQ(ask("03 00 AF 00 01"), "03 02 00 02");
  control("exception", {"8"});
  EXPECT_EQ(ask("03 00 AF 00 01"), "83 08");
}

TEST_F(Pd1cmSim, AnswersAChangeOfLineSettingsThenFollowsIt) {
  EXPECT_EQ(ask("10 00 00 00 04 08 00 04 00 02 00 01 00 09"), "10 00 00 00 04");
  EXPECT_EQ(ask("11"), "silence");
  EXPECT_EQ(ask("08 00 03 21 00", 9), "08 00 03 21 00");
  control("power-cycle");
  const LineSettings line = unit_->line(now_);
  EXPECT_EQ(line.baud, 19200U);
  EXPECT_EQ(line.framing, Framing::ascii);
  EXPECT_EQ(line.ascii_end, '!');
}

TEST_F(Pd1cmSim, ObeysABroadcastSilentlyThenRests) {
  EXPECT_EQ(ask("06 00 9F 00 07", 0), "silence");
  now_ += 99ms;
  EXPECT_EQ(ask("03 00 9F 00 01"), "silence");
  now_ += 1ms;
  EXPECT_EQ(ask("03 00 9F 00 01"), "03 02 00 07");
  for (const char* ignored : {"06 00 03 00 09", "10 00 02 00 02 04 00 00 00 09", "08 00 04 00 00"}) {
    EXPECT_EQ(ask(ignored, 0), "silence");
    now_ += 100ms;
    EXPECT_EQ(ask("03 00 03 00 01"), "03 02 00 01") << ignored;
  }
  EXPECT_EQ(counter(0x0F), 4);
}

TEST_F(Pd1cmSim, ListensOnlyUntilRestarted) {
  for (const char* request : {"08 00 04 00 00", "06 00 9F 00 07", "08 00 0A 00 00", "08 00 01 00 00"}) {
    EXPECT_EQ(ask(request), "silence") << request;
  }
  EXPECT_EQ(ask("03 00 9F 00 01"), "03 02 00 01");
  expect_echo("08 00 01 FF 00");
  ask("08 00 04 00 00");
  control("power-cycle");
  expect_echo("08 00 00 A5 37");
}

TEST_F(Pd1cmSim, CountsTrafficUntilCleared) {
  control("menu", {"open"});
  EXPECT_EQ(ask("06 00 9F 00 07"), "86 06");
  ask("0D");
  ask("0E");
  unit_->hear_damaged_frame(now_);
  control("invalid-characters", {"5"});
  control("diagnostic-bits", {"2"});
  const std::vector<std::pair<std::uint8_t, int>> expected{{0x0B, 3}, {0x0C, 1}, {0x0D, 3}, {0x0E, 13},
                                                           {0x0F, 0}, {0x10, 2}, {0x11, 1}, {0x12, 5},
                                                           {0x02, 2}, {0x02, 0}};
  for (const auto& [subfunction, count] : expected)
    EXPECT_EQ(counter(subfunction), count) << int{subfunction};
  expect_echo("08 00 0A 00 00");
  EXPECT_EQ(counter(0x0B), 0);
}

TEST_F(Pd1cmSim, LogsTheLast64Events) {
  ask("11");
  ask("01");
  EXPECT_EQ(ask("0B"), "0B FF FF 00 01");
  EXPECT_EQ(ask("0C"), "0C 0D FF FF 00 01 00 03 80 40 80 41 80 40 80");
  for (int i = 0; i < 40; ++i) ask("11");
  EXPECT_EQ(ask("0C").substr(0, 5), "0C 46");
}

TEST_F(Pd1cmSim, RefusesImpossibleOptionsAndControls) {
  EXPECT_THROW(pd1cm_family().make({248, 9600, {}, {}}), std::invalid_argument);
  EXPECT_THROW(pd1cm_family().make({1, 14400, {}, {}}), std::invalid_argument);
  EXPECT_THROW(remake("identity", "31"), std::invalid_argument);
  EXPECT_THROW(remake("colour", "red"), std::invalid_argument);
  EXPECT_THROW(control("explode"), std::invalid_argument);
  EXPECT_THROW(control("pressure"), std::invalid_argument);
  EXPECT_THROW(control("pressure", {"nan"}), std::invalid_argument);
  for (const Control& each : unit_->controls())
    EXPECT_THROW(control(each.name, {"1x"}), std::invalid_argument);
}

}  // namespace
}  // namespace fieldtag::sim
