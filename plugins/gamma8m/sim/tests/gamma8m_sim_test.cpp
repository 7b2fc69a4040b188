#include "gamma8m_sim.hpp"

#include <gtest/gtest.h>

#include <bit>
#include <iterator>
#include <sstream>

namespace fieldtag::sim {
namespace {

using namespace std::chrono_literals;

Bytes hex(const std::string& text) {
  Bytes bytes;
  std::istringstream in(text);
  for (unsigned byte = 0; in >> std::hex >> byte;) bytes.push_back(static_cast<std::uint8_t>(byte));
  return bytes;
}

/// Zero for a frame that ends in its right checksum.
unsigned crc(const Bytes& frame) {
  unsigned sum = 0xFFFF;
  for (const std::uint8_t byte : frame) {
    sum ^= byte;
    for (int bit = 0; bit < 8; ++bit) sum = (sum & 1U) != 0 ? (sum >> 1) ^ 0xA001U : sum >> 1;
  }
  return sum;
}

std::uint8_t byte(unsigned value) { return static_cast<std::uint8_t>(value); }

class Gamma8mSim : public testing::Test {
 protected:
  Bytes ask(const Bytes& pdu, std::uint8_t address = 1) {
    return unit->handle({address, pdu, now}).value_or(Reply{}).pdu;
  }
  Bytes ask(const std::string& pdu, std::uint8_t address = 1) { return ask(hex(pdu), address); }

  std::string control(const std::string& line) {
    std::istringstream in(line);
    const std::vector<std::string> words{std::istream_iterator<std::string>(in), {}};
    return unit->control(words.at(0), std::span(words).subspan(1), now);
  }

  void expect_printed(const std::string& request_text, const std::string& reply_text) {
    const Bytes request = hex(request_text);
    const Bytes reply = hex(reply_text);
    EXPECT_EQ(crc(request), 0U) << request_text;
    EXPECT_EQ(crc(reply), 0U) << reply_text;
    control("line " + std::to_string(reply[0]) + " 9600");
    EXPECT_EQ(ask(Bytes(request.begin() + 1, request.end() - 2), request[0]),
              Bytes(reply.begin() + 1, reply.end() - 2));
  }

  unsigned data(unsigned address) {
    const Bytes reply = ask(Bytes{4, 0, byte(address), 0, 1});
    return reply.at(2) * 256U + reply.at(3);
  }
  std::uint32_t pair(unsigned address) { return data(address) << 16 | data(address + 1); }
  float value(unsigned address) { return std::bit_cast<float>(pair(address)); }
  unsigned keys() { return ask("01 00 00 00 04").at(2); }

  void write_code(unsigned address, unsigned code) {
    ASSERT_EQ(ask(Bytes{16, 0, byte(address), 0, 1, 2, byte(code >> 8), byte(code)}).at(0), 16);
  }
  void write_number(unsigned address, float number) {
    write_code(address, std::bit_cast<std::uint32_t>(number) >> 16);
    write_code(address + 1, std::bit_cast<std::uint32_t>(number));
  }

  std::unique_ptr<Unit> unit = gamma8m_family().make({});
  Time now{};
};

TEST_F(Gamma8mSim, AnswersThePrintedFrames) {
  ask("05 00 02 FF 00");
  control("fit 1 none");
  expect_printed("11 01 00 00 00 04 3F 59", "11 01 01 04 54 8B");
  expect_printed("12 03 00 04 00 03 46 A9", "12 03 06 00 01 41 20 00 00 D0 73");
  expect_printed("11 04 00 00 00 02 73 5B", "11 04 04 00 00 00 02 6B 84");
  expect_printed("11 05 00 01 FF 00 DF 6A", "11 05 00 01 FF 00 DF 6A");
  expect_printed("11 06 00 00 00 FF CB 1A", "11 06 00 00 00 FF CB 1A");
  expect_printed("11 07 4C 22", "11 07 17 63 FB");
  expect_printed("11 08 00 00 FA C4 A1 A8", "11 08 00 00 FA C4 A1 A8");
  expect_printed("11 0F 00 00 00 04 01 0A BF 9D", "11 0F 00 00 00 04 56 98");
  expect_printed("12 10 00 01 00 02 04 00 01 00 00 38 27", "12 10 00 01 00 02 12 AB");
  // The manual misprints this reply's checksum as F0 52.
  expect_printed("0A 01 00 02 00 04 9D 72", "0A 81 02 B0 53");
  EXPECT_EQ(ask("01 00 00 00 04", 10), hex("01 01 0A"));
  EXPECT_EQ(ask("03 00 01 00 02", 10), hex("03 04 00 01 00 00"));
  EXPECT_EQ(ask("04 00 43 00 04", 10), hex("04 08 01 26 08 06 17 00 4C 3D"));
}

TEST_F(Gamma8mSim, RefusesWhatTheManualRefuses) {
  const auto expect_refused = [&](std::uint8_t code, std::initializer_list<const char*> requests) {
    for (const char* request : requests)
      EXPECT_EQ(ask(request), (Bytes{byte(hex(request)[0] | 0x80U), code})) << request;
  };
  expect_refused(1, {"02 00 00 00 04", "11", "08 00 01 00 00"});
  expect_refused(2, {"03 00 86 00 02", "04 00 46 00 02", "04 FF FF 00 02", "05 00 04 FF 00", "06 00 02 00 00",
                     "0F 00 01 00 04 01 00", "10 00 87 00 01 02 00 00"});
  expect_refused(
      3, {"01 00 00 00 01", "03 00 00 00 7E", "03 00 00 00 00", "04 00 00 00 48", "05 00 00 00 01",
          "0F 00 00 00 03 01 01", "0F 00 00 00 04 01 1F", "0F 00 00 00 04 02 01", "10 00 00 00 01 04 00 00",
          "10 00 00 00 02 04 00 00", "01", "03", "04", "05", "06", "07 00", "08", "0F", "10"});
  EXPECT_EQ(keys(), 0U);
  EXPECT_EQ(control("get writes"), "0");
}

TEST_F(Gamma8mSim, TakesTheLargestBlocksAndAnyValue) {
  EXPECT_EQ(ask("04 00 00 00 47").size(), 144U);
  EXPECT_EQ(ask("03 00 0A 00 7D").size(), 252U);
  Bytes write = hex("10 00 0C 00 7B F6");
  write.resize(6 + 246, 0xFF);
  EXPECT_EQ(ask(write), hex("10 00 0C 00 7B"));
  EXPECT_EQ(ask("03 00 86 00 01"), hex("03 02 FF FF"));
  EXPECT_LE(data(0x41), 100U);
  write = hex("10 00 00 00 7C F8");
  write.resize(6 + 248);
  EXPECT_EQ(ask(write), hex("90 03"));
}

TEST_F(Gamma8mSim, ObeysOnlyWritesWhenBroadcastAndNeverAnswers) {
  control("alarm rom_replaced");
  control("alarm settings_corrupt");
  for (const char* pdu :
       {"0F 00 00 00 04 01 01", "05 00 03 FF 00", "06 00 01 04 D2", "10 00 00 00 01 02 00 03", "07"}) {
    EXPECT_EQ(ask(pdu, 0), Bytes{});
  }
  EXPECT_EQ(ask("07", 2), Bytes{});
  EXPECT_EQ(keys(), 9U);
  EXPECT_EQ(control("get password"), "1234");
  EXPECT_EQ(ask("03 00 00 00 01"), hex("03 02 00 03"));
  EXPECT_EQ(ask("07"), hex("07 D7"));
  EXPECT_EQ(ask("07"), hex("07 17"));
}

TEST_F(Gamma8mSim, KeepsTheManualsTiming) {
  EXPECT_EQ(unit->line(now).silence_chars, 4);
  EXPECT_EQ(unit->handle({1, hex("07"), now}).value_or(Reply{}).turnaround / 1us, 3291);
  EXPECT_EQ(unit->handle({1, hex("06 00 00 00 00"), now}).value_or(Reply{}).turnaround / 1us, 7291);
}

TEST_F(Gamma8mSim, EachSensorTypeFillsItsOwnSlots) {
  const std::map<unsigned, unsigned> slots{
      {0x04, 0x20}, {0x10, 0x01}, {0x11, 0x11}, {0x12, 0x03}, {0x14, 0x21}, {0x1F, 0x33},  {0x40, 0x07},
      {0x49, 0x17}, {0x4A, 0x0F}, {0x80, 0x07}, {0x85, 0xFF}, {0x90, 0x01}, {0xB9, 0x3FF}, {0x9F, 0xFFFF}};
  for (const auto& [type, expected] : slots) {
    control("fit 2 " + std::to_string(type));
    unsigned filled = 0;
    for (unsigned slot = 0; slot < 16; ++slot) filled |= pair(0x20 + slot * 2) == 4 ? 0U : 1U << slot;
    EXPECT_EQ(filled, expected) << type;
    EXPECT_EQ(data(0x40), 0x1700 + type);
  }
  control("fit 2 unsupported");
  EXPECT_EQ(pair(0x20), 3U);
  EXPECT_EQ(data(0x40), 0x1700U);
}

TEST_F(Gamma8mSim, ValuesFollowTheSensorSettings) {
  EXPECT_EQ(value(0), 7.5F);
  write_number(0x07, 13);
  write_number(0x0E, 0.25F);
  EXPECT_EQ(value(0), 8.5F);
  EXPECT_EQ(value(2), 3.25F);
  write_number(0x09, 10000);
  EXPECT_EQ(value(0), 4.0F);
  EXPECT_EQ(pair(2), 0x0FU);
  control("fit 1 0x1F");
  write_number(0x0B, 6);
  EXPECT_EQ(value(0), 10.75F);
  write_number(0x14, 1);
  write_number(0x16, -50);
  EXPECT_EQ(value(0x0A), 0.5F);
  write_code(0x2C, 0);
  EXPECT_EQ(pair(0x20), 7U);
  control("sensor-baud 2 1200");
  EXPECT_EQ(value(0x20), 21.0F);
}

TEST_F(Gamma8mSim, ValuesMoveUntilFrozenFixedOrFaulty) {
  now = 150s;
  EXPECT_FLOAT_EQ(value(0), 7.875F);
  control("freeze");
  now = 48h;
  EXPECT_FLOAT_EQ(value(0), 7.875F);
  control("set 1 level1 0");
  EXPECT_EQ(pair(0), 0U);
  control("set 2 temperature8 -12.5");
  EXPECT_EQ(pair(0x2E), 0xC1480000U);
  control("fault 2 all 0x12");
  EXPECT_EQ(pair(0x2E), 0x12U);
  control("fault 2 all none");
  EXPECT_EQ(value(0x2E), -12.5F);
}

TEST_F(Gamma8mSim, BoundKeyFollowsItsParameterWithHysteresis) {
  write_code(0x45, 1);
  write_number(0x49, 8);
  write_number(0x4B, 0.25F);
  ask("05 00 03 FF 00");
  EXPECT_EQ(keys(), 0U);
  for (const auto& [level, expected] :
       {std::pair{"8.2", 0U}, {"8.3", 8U}, {"7.8", 8U}, {"-1", 8U}, {"7.7", 0U}}) {
    control(std::string("set 1 level1 ") + level);
    EXPECT_EQ(keys(), expected) << level;
  }
  write_code(0x47, 1);
  control("fault 1 level1 0x0A");
  EXPECT_EQ(keys(), 8U);
  write_code(0x30, 1);
  EXPECT_EQ(keys(), 9U);
}

TEST_F(Gamma8mSim, KeyRemembersAPeakBetweenRequests) {
  write_number(0x31, 7.5F);
  write_code(0x2D, 1);
  now = 300s;
  EXPECT_EQ(keys(), 1U);
}

TEST_F(Gamma8mSim, OutputFollowsItsRegulator) {
  control("set 1 level2 9");
  write_code(0x6B, 1);
  EXPECT_EQ(data(0x42), 75U);
  write_code(0x78, 1);
  EXPECT_EQ(data(0x42), 50U);
  write_code(0x78, 2);
  write_number(0x7F, 250);
  write_number(0x83, 20);
  EXPECT_EQ(data(0x42), 68U);
  control("fault 1 level2 0x0B");
  EXPECT_EQ(data(0x42), 68U);
  write_code(0x72, 1);
  EXPECT_EQ(data(0x42), 20U);
  write_code(0x75, 1);
  write_number(0x76, 7);
  EXPECT_EQ(data(0x42), 7U);
}

TEST_F(Gamma8mSim, ProgrammingHoldsValuesUntilTheKeypadIsLocked) {
  ask("06 00 01 04 D2");
  EXPECT_EQ(control("mode programming 1"), "refused: wrong password");
  control("mode testing 1234");
  EXPECT_EQ(ask("07"), Bytes{});
  control("mode programming");
  now = 150s;
  EXPECT_EQ(value(0), 7.5F);
  ask("06 00 00 00 FF");
  EXPECT_FLOAT_EQ(value(0), 7.875F);
  EXPECT_EQ(control("get lock"), "locked");
  EXPECT_EQ(control("mode programming"), "refused: the keypad is locked");
}

TEST_F(Gamma8mSim, PowerCycleResetsKeysAndKeepsSettings) {
  write_code(0x38, 1);
  ask("0F 00 00 00 04 01 0D");
  control("freeze");
  control("power-cycle");
  EXPECT_EQ(keys(), 2U);
  EXPECT_EQ(pair(0), 0x0DU);
  now = 2s;
  EXPECT_EQ(value(0), 7.5F);
}

TEST_F(Gamma8mSim, RejectsImpossibleOptionsAndControls) {
  for (const UnitOptions& options : {UnitOptions{.address = 0},
                                     {.address = 248},
                                     {.baud = 38400},
                                     {.framing = Framing::ascii},
                                     {.extra = {{"sensor3", "4"}}},
                                     {.extra = {{"sensor1", "0x44"}}}}) {
    EXPECT_THROW(gamma8m_family().make(options), std::invalid_argument);
  }
  for (const char* line : {"melt", "fit 3 4", "fit 1", "fit 1 0x190", "set 1 level3 1", "set 1 level1 1,5",
                           "fault 1 level1 0x0E", "freeze maybe", "line 257 9600"}) {
    EXPECT_THROW(control(line), std::invalid_argument) << line;
  }
}

}  // namespace
}  // namespace fieldtag::sim
