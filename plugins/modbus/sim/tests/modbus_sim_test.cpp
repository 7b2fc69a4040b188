#include "modbus_sim.hpp"

#include <gtest/gtest.h>

namespace fieldtag::sim {
namespace {

class StandardSlaveTest : public testing::Test {
 protected:
  Bytes ask(Bytes pdu, std::uint8_t address = 1) {
    const auto reply = unit->handle({address, std::move(pdu), {}});
    return reply ? reply->pdu : Bytes{};
  }
  std::string control(const std::string& name, const std::vector<std::string>& arguments) {
    return unit->control(name, arguments, {});
  }

  std::unique_ptr<Unit> unit = modbus_family().make({});
};

TEST_F(StandardSlaveTest, RegistersTellTheirTableAndAddress) {
  EXPECT_EQ(ask({3, 0, 1, 0, 1}), (Bytes{3, 2, 0x9C, 0x41}));
  EXPECT_EQ(ask({4, 0, 2, 0, 1}), (Bytes{4, 2, 0x75, 0x32}));
  EXPECT_EQ(ask({2, 0, 0, 0, 10}), (Bytes{2, 2, 0xAA, 0x02}));
}

TEST_F(StandardSlaveTest, PacksCoilsFromTheLowestBit) {
  EXPECT_EQ(ask({15, 0, 0x13, 0, 10, 2, 0xCD, 0x01}), (Bytes{15, 0, 0x13, 0, 10}));
  EXPECT_EQ(control("get", {"coil", "19", "10"}), "1 0 1 1 0 0 1 1 1 0");
  EXPECT_EQ(ask({5, 0, 0x14, 0xFF, 0}), (Bytes{5, 0, 0x14, 0xFF, 0}));
  EXPECT_EQ(ask({1, 0, 0x13, 0, 10}), (Bytes{1, 2, 0xCF, 0x01}));
}

TEST_F(StandardSlaveTest, WritesRegistersAndObeysABroadcastInSilence) {
  EXPECT_EQ(ask({16, 0, 1, 0, 2, 4, 0, 10, 1, 2}), (Bytes{16, 0, 1, 0, 2}));
  EXPECT_EQ(ask({6, 0, 3, 0, 7}, 0), Bytes{});
  EXPECT_EQ(ask({6, 0, 3, 0, 8}, 2), Bytes{});
  EXPECT_EQ(control("get", {"holding", "1", "3"}), "10 258 7");
}

TEST_F(StandardSlaveTest, RefusesWithTheStandardCodes) {
  EXPECT_EQ(ask({17}), (Bytes{0x91, 1}));
  EXPECT_EQ(ask({3, 0x03, 0xE7, 0, 2}), (Bytes{0x83, 2}));
  EXPECT_EQ(ask({3, 0, 0, 0, 126}), (Bytes{0x83, 3}));
  EXPECT_EQ(ask({3, 0}), (Bytes{0x83, 3}));
  EXPECT_EQ(ask({5, 0, 0, 0, 1}), (Bytes{0x85, 3}));
  EXPECT_EQ(ask({16, 0, 0, 0, 2, 4, 0, 1}), (Bytes{0x90, 3}));
}

TEST_F(StandardSlaveTest, AReadOverAHoleIsRefused) {
  unit = modbus_family().make({.extra = {{"holes", "11+20-29"}, {"answer", "all"}}});
  EXPECT_EQ(ask({3, 0, 10, 0, 4}, 255), (Bytes{0x83, 2}));
  EXPECT_EQ(ask({3, 0, 29, 0, 1}, 0), (Bytes{0x83, 2}));
  EXPECT_EQ(ask({3, 0, 12, 0, 8}).size(), 18U);
  control("holes", {"none"});
  EXPECT_EQ(ask({3, 0, 10, 0, 4}).size(), 10U);
}

TEST_F(StandardSlaveTest, ARefusedControlChangesNothing) {
  control("set", {"input", "998", "1", "0xFFFF"});
  EXPECT_THROW(control("set", {"input", "998", "5", "65536"}), std::invalid_argument);
  EXPECT_THROW(control("set", {"input", "998", "5", "6", "7"}), std::invalid_argument);
  EXPECT_EQ(control("get", {"input", "998", "2"}), "1 65535");
}

}  // namespace
}  // namespace fieldtag::sim
