// The plugin here is the C example, compiled against the frozen headers in place of today's.
#include <gtest/gtest.h>

#include <fieldtag/testing/rig.hpp>

namespace fieldtag::testing {
namespace {

/// Polls a scale that answers with `frame`.
Reading weigh(std::string_view frame) {
  const auto answer = [&frame](const auto&...) {
    return Reply{ReplyKind::received, Bytes(frame.begin(), frame.end())};
  };
  Rig rig(FROZEN_PLUGIN, answer);
  rig.poll("weight");
  EXPECT_EQ(rig.seen.exchanges.at(0).request, from_hex("23 30 31 57 44 42 0D"));
  EXPECT_EQ(rig.tag("weight").info.spec.unit, "kg");
  return rig.tag("weight").reading;
}

TEST(FrozenPlugin, LoadsAndPolls) {
  const Reading reading = weigh("!01WS-01234588\r");
  EXPECT_EQ(reading.value, Value(-12.345));
  EXPECT_TRUE(reading.status.good());
}

TEST(FrozenPlugin, PassesOnQualityAndReason) {
  EXPECT_EQ(weigh("!01WM+01234580\r").status.quality, Quality::uncertain);
  EXPECT_EQ(weigh("!01WO+999999A9\r").status, Status::bad(Reason::out_of_range, "overload"));
}

TEST(FrozenPlugin, RefusesAWrongChecksumAndAnotherScale) {
  EXPECT_EQ(weigh("!01WS+01234500\r").status.reason, Reason::corrupt_reply);
  EXPECT_EQ(weigh("!02WS+01234587\r").status.reason, Reason::corrupt_reply);
}

}  // namespace
}  // namespace fieldtag::testing
