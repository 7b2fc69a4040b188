#include "trim_sim.hpp"

#include <gtest/gtest.h>

#include <sstream>

namespace fieldtag::sim {
namespace {

using namespace std::chrono_literals;

class TrimSim : public testing::Test {
 protected:
  /// Sends a PDU written in hex, and returns the reply likewise.
  std::string ask(const std::string& hex, std::uint8_t address = 17) {
    Request request{address, {}, now_};
    std::istringstream in(hex);
    for (unsigned byte = 0; in >> std::hex >> byte;) request.pdu.push_back(static_cast<std::uint8_t>(byte));
    const auto reply = unit_->handle(request);
    if (!reply) return "silence";
    std::string text;
    for (const auto byte : reply->pdu)
      text += {' ', "0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 15]};
    return text.substr(1);
  }

  void control(const std::string& name, const std::vector<std::string>& arguments = {}) {
    unit_->control(name, arguments, now_);
  }

  std::string record_time() { return ask("04 00 10 00 03").substr(6, 8); }
  std::string record_value() { return ask("04 00 13 00 02").substr(6); }

  std::unique_ptr<Unit> unit_ = trim_family().make({17, 9600, {}, {}});
  Time now_{};
};

TEST_F(TrimSim, ExchangesThePrintedSettingsFrames) {
  EXPECT_EQ(ask("10 00 01 00 03 06 00 0A 00 0B 00 0C"), "10 00 01 00 03");
  // That example happens to move the unit to address 10.
  EXPECT_EQ(ask("03 00 01 00 03"), "silence");
  EXPECT_EQ(ask("03 00 01 00 03", 10), "03 06 00 0A 00 0B 00 0C");
}

TEST_F(TrimSim, ServesThePrintedDataFrameOnlyOnceItsRegistersAreSupplied) {
  EXPECT_EQ(ask("04 00 01 00 03"), "84 20");
  control("data", {"1", "0x0A"});
  control("data", {"2", "0x0B"});
  control("data", {"3", "12"});
  EXPECT_EQ(ask("04 00 01 00 03"), "04 06 00 0A 00 0B 00 0C");
}

TEST_F(TrimSim, RefusesThePrintedChecksumExampleWhoseFunctionItLacks) {
  unit_ = trim_family().make({2, 9600, {}, {}});
  const Bytes frame{0x02, 0x01, 0x00, 0x00, 0x00, 0x08, 0xF5};
  unsigned sum = 0;
  for (const auto byte : frame) sum += byte;
  EXPECT_EQ(sum % 256, 0U);
  const auto reply = unit_->handle({frame[0], {frame.begin() + 1, frame.end() - 1}, now_});
  EXPECT_EQ(reply.value_or(Reply{}).pdu, (Bytes{0x81, 0x20}));
}

TEST_F(TrimSim, RefusesUndocumentedRegistersAndMalformedRequests) {
  for (const char* request : {"03 00 47 00 02", "03 00 51 00 02", "03 02 19 00 02", "03 00 00 00 00",
                              "03 00 52 00 7E", "03 FF FF 00 02", "03 00"}) {
    EXPECT_EQ(ask(request), "83 20") << request;
  }
  for (const char* request : {"10 00 48 00 01 02 00 00", "10 00 33 00 02 02 00 00", "10 00 33 00 01 02 00",
                              "10 00 01 00 01 02 05 11", "10 00 01 00 01 02 00 80"}) {
    EXPECT_EQ(ask(request), "90 20") << request;
  }
  EXPECT_EQ(ask("04 00 0F 00 02"), "84 20");
  EXPECT_EQ(ask("04 00 10 00 07"), "84 20");
  EXPECT_EQ(ask("06 00 33 00 00"), "86 20");
  EXPECT_EQ(ask("03 00 00 00 48").substr(0, 23), "03 90 69 17 00 11 02 03");
  EXPECT_EQ(ask("03 02 19 00 01"), "03 02 00 00");
}

TEST_F(TrimSim, SendsTheErrorCodeThatItIsGiven) {
  unit_ = trim_family().make({17, 9600, {}, {{"error_code", "2"}}});
  control("exception", {"0x40"});
  EXPECT_EQ(ask("10 00 33 00 01 02 05 00"), "90 40");
  control("exception", {"off"});
  EXPECT_EQ(ask("03 00 33 00 01"), "03 02 01 00");
  EXPECT_EQ(ask("11"), "91 02");
}

TEST_F(TrimSim, AcknowledgesAndIgnoresWritesToReadOnlyBytes) {
  EXPECT_EQ(ask("10 00 00 00 01 02 00 00"), "10 00 00 00 01");
  EXPECT_EQ(ask("03 00 00 00 01"), "03 02 69 17");
  control("read-only", {"0x32", "on"});
  EXPECT_EQ(ask("10 00 31 00 02 04 02 FF 00 00"), "10 00 31 00 02");
  EXPECT_EQ(ask("03 00 31 00 02"), "03 04 02 00 01 03");
}

TEST_F(TrimSim, KeepsThePrintedProgram) {
  const std::string table4 =
      "01 00 0A 00 00 48 42 10 00 0B 00 00 16 43 10 00 09 00 00 16 43 10 00 0A 00 00 C8 42 12 00";
  EXPECT_EQ(ask("10 00 52 00 0F 1E " + table4), "10 00 52 00 0F");
  control("power-cycle");
  EXPECT_EQ(ask("03 00 52 00 0F"), "03 1E " + table4);
  EXPECT_EQ(ask("03 00 C4 00 04"), "03 08 00 00 00 00 00 00 00 12");
}

TEST_F(TrimSim, AddressZeroAnswersToAllButIsNoBroadcast) {
  EXPECT_EQ(ask("10 00 33 00 01 02 05 00", 0), "silence");
  EXPECT_EQ(unit_->line(now_).framing, Framing::ascii);
  ask("10 00 01 00 02 04 04 00 02 83");
  EXPECT_EQ(ask("03 00 33 00 01", 99), "03 02 01 00");
  EXPECT_EQ(unit_->line(now_).baud, 115200U);
  EXPECT_EQ(unit_->line(now_).framing, Framing::rtu);
}

TEST_F(TrimSim, ArchivesTimeValueAndRelays) {
  control("clock", {"2024-02-28T23:59:59"});
  control("value", {"-12.5"});
  control("relay", {"2", "on"});
  control("setpoint", {"1", "on"});
  EXPECT_EQ(ask("04 00 10 00 06"), "04 0C 08 00 00 01 01 19 00 00 34 43 00 00");
  EXPECT_EQ(ask("03 00 31 00 01"), "03 02 00 82");
  now_ = 62s;
  EXPECT_EQ(ask("04 00 10 00 06"), "04 0C 00 01 01 1D 02 18 00 00 48 C1 82 00");
}

TEST_F(TrimSim, FollowsThePeriodExceptForABrokenSensor) {
  ask("10 00 33 00 01 02 E7 03");
  now_ = 998s;
  EXPECT_EQ(record_time(), "08 00 00");
  now_ = 1001s;
  EXPECT_EQ(record_time(), "08 10 27");
  control("sensor", {"broken"});
  EXPECT_EQ(record_time(), "08 10 29");
  EXPECT_EQ(record_value(), "F9 02 15 50");
  control("sensor", {"ok"});
  control("value", {"50"});
  now_ = 1998s;
  EXPECT_EQ(record_value(), "00 00 48 42");
}

TEST_F(TrimSim, AStoppedArchiveKeepsItsLastRecord) {
  for (const char* state : {"off", "absent", "stuck"}) {
    const std::string before = record_time();
    control("archive", {state});
    now_ += 5s;
    EXPECT_EQ(record_time(), before) << state;
    EXPECT_EQ(ask("03 00 33 00 01") == "03 02 00 00", std::string(state) == "off");
    EXPECT_EQ(ask("03 00 06 00 01") == "03 02 07 0C", std::string(state) == "absent");
    control("archive", {"on"});
    EXPECT_NE(record_time(), before) << state;
  }
}

TEST_F(TrimSim, FreezeHoldsTheValueWhileTheClockRuns) {
  now_ = 30500ms;
  control("freeze");
  now_ = 90s;
  EXPECT_EQ(record_time(), "08 01 1E");
  EXPECT_EQ(record_value(), "00 00 39 43");  // 185
  control("freeze", {"off"});
  now_ = 210s;
  EXPECT_EQ(record_value(), "00 00 2F 43");  // 175
}

TEST_F(TrimSim, RefusesImpossibleOptionsAndControls) {
  EXPECT_THROW(trim_family().make({128, 9600, {}, {}}), std::invalid_argument);
  EXPECT_THROW(trim_family().make({1, 4800, {}, {}}), std::invalid_argument);
  EXPECT_THROW(trim_family().make({1, 9600, {}, {{"colour", "1"}}}), std::invalid_argument);
  EXPECT_THROW(control("explode"), std::invalid_argument);
  EXPECT_THROW(control("relay", {"5", "on"}), std::invalid_argument);
  EXPECT_THROW(control("clock", {"2025-02-29T00:00:00"}), std::invalid_argument);
  for (const Control& each : unit_->controls()) {
    EXPECT_THROW(control(each.name, {"1x"}), std::invalid_argument) << each.name;
    EXPECT_THROW(control(each.name, {"1", "1x"}), std::invalid_argument) << each.name;
  }
}

}  // namespace
}  // namespace fieldtag::sim
