#include "bench.hpp"

namespace fieldtag::pd1cm {
namespace {

using ServiceTest = Bench;

const std::pair<const char*, const char*> kLineChanges[] = {{"settings.address", "17"},
                                                            {"settings.baud", "19200"},
                                                            {"settings.parity", "even"},
                                                            {"settings.framing", "ascii"},
                                                            {"settings.ascii_end", "33"}};

std::vector<Value> values_to_try(const Spec& spec) {
  std::vector<Value> values;
  for (const NamedNumber& choice : spec.choices) values.emplace_back(choice.name);
  if (values.empty()) values = {spec.minimum.value_or(0), spec.maximum.value_or(0)};
  return values;
}

TEST_F(ServiceTest, EveryWritableTagMakesARoundTrip) {
  int writable = 0;
  for (const testing::Tag& tag : std::vector(rig.seen.tags)) {
    if (tag.info.access == Access::read_only) continue;
    ++writable;
    for (const Value& value : values_to_try(tag.info.spec)) {
      const WriteResult result = rig.write(tag.info.path, value);
      ASSERT_EQ(result.outcome, Outcome::verified) << tag.info.path << ": " << result.message;
      ASSERT_TRUE(rig.poll_all().succeeded());
      EXPECT_EQ(cat(rig.good(tag.info.path)), cat(value));
    }
  }
  EXPECT_EQ(writable, 13);
}

TEST_F(ServiceTest, TheScaleRegistersAreNotMixedUp) {
  rig.write("settings.scale.input_low", 40);
  rig.write("settings.scale.input_high", 80);
  rig.write("settings.scale.output_low", 100);
  rig.write("settings.scale.output_high", 300);
  rig.write("settings.unit", "scaled");
  measure();
  EXPECT_EQ(rig.number("pressure"), 150);
  rig.write("settings.transfer_function", "square_root");
  EXPECT_FALSE(rig.status("pressure").good());
  measure();
  EXPECT_EQ(rig.number("pressure"), 200);
}

TEST_F(ServiceTest, TheHostFollowsALineChangeWhoseAnswerWasLost) {
  lose_changes(true);
  for (const auto& change : kLineChanges) {
    EXPECT_EQ(rig.write(change.first, change.second).outcome, Outcome::verified) << change.first;
  }
  EXPECT_EQ(changes_sent(), 5);
  EXPECT_EQ(rig.setup().line, (LineSettings{17, 19200, 8, 'E', 2, Framing::ascii, 33}));
}

TEST_F(ServiceTest, TheHostStaysWhenALineChangeNeverArrived) {
  const LineSettings before = rig.setup().line;
  lose_changes(false);
  for (const auto& change : kLineChanges) {
    EXPECT_EQ(rig.write(change.first, change.second).outcome, Outcome::unknown) << change.first;
  }
  EXPECT_EQ(rig.setup().line, before);
}

TEST_F(ServiceTest, TheHostGoesBackWhenALineChangeWasAcknowledgedAndIgnored) {
  rig.wire = [wire = rig.wire](const Exchange& exchange, const LineSettings& line, auto now) {
    return exchange.changes ? Reply{ReplyKind::received, exchange.request} : wire(exchange, line, now);
  };
  EXPECT_EQ(rig.write("settings.baud", "19200").outcome, Outcome::mismatch);
  EXPECT_EQ(rig.setup().line.baud, 9600U);
}

TEST_F(ServiceTest, ALineChangeThatCouldNotBeFollowedIsNotSent) {
  EXPECT_THAT(rig.write("settings.address", 9).message, HasSubstr("another device"));
  EXPECT_EQ(rig.write("settings.ascii_end", 58).outcome, Outcome::rejected);
  store(4, 0);
  EXPECT_EQ(rig.write("settings.framing", "ascii").outcome, Outcome::rejected);
  EXPECT_EQ(changes_sent(), 0);
}

TEST_F(ServiceTest, AMissingPermissionIsNamedWhateverTheException) {
  for (int code = 1; code <= 8; ++code) {
    unit = sim::pd1cm_family().make({.extra = {{"denied", cat(code)}}});
    rig.wire = testing::wire_to(*unit);
    control("permissions", "line");
    EXPECT_THAT(rig.write("settings.filter_time", 5).message, HasSubstr("keypad")) << code;
    EXPECT_THAT(rig.call("calibration.zero").status.detail, HasSubstr("A.in"));
    control("permissions", "input");
    EXPECT_THAT(rig.write("settings.baud", "19200").message, HasSubstr("rSEn, rS"));
  }
}

TEST_F(ServiceTest, ABusyTransmitterIsNotBlamedOnPermissions) {
  control("menu", "open");
  const WriteResult result = rig.write("settings.unit", "bar");
  EXPECT_EQ(result.outcome, Outcome::rejected);
  EXPECT_EQ(result.message, "exception 0x06: device busy");
  EXPECT_EQ(rig.number("pressure"), 50);
}

TEST_F(ServiceTest, PermissionsCanBeRevokedTwice) {
  EXPECT_EQ(rig.good("permissions.input"), Value(true));
  EXPECT_TRUE(rig.call("permissions.revoke").succeeded());
  EXPECT_TRUE(rig.call("permissions.revoke").succeeded());
  EXPECT_EQ(rig.good("permissions.input"), Value(false));
  EXPECT_EQ(changes_sent(), 1);
}

TEST_F(ServiceTest, ZeroAndSpanCalibrate) {
  control("pressure", "2");
  EXPECT_EQ(rig.call("calibration.zero").field("reading_before"), Value(2.0F));
  EXPECT_FALSE(rig.status("pressure").good());
  control("pressure", "82");
  EXPECT_TRUE(rig.call("calibration.span").succeeded());
  control("pressure", "42");
  measure();
  EXPECT_EQ(rig.number("pressure"), 50);
}

TEST_F(ServiceTest, ACalibrationIsNeitherRepeatedNorMadeUnderAFault) {
  lose_changes(true);
  EXPECT_EQ(rig.call("calibration.zero").status.reason, Reason::write_unconfirmed);
  EXPECT_FALSE(rig.status("pressure").good());
  control("error", "1");
  EXPECT_EQ(rig.call("calibration.span").status.reason, Reason::device_fault);
  EXPECT_EQ(changes_sent(), 1);
}

TEST_F(ServiceTest, ListenOnlyModeEndsWithARestart) {
  EXPECT_TRUE(rig.call("port.listen_only").succeeded());
  EXPECT_EQ(rig.call("port.loopback").status.reason, Reason::no_response);
  EXPECT_TRUE(rig.call("port.restart").succeeded());
  EXPECT_TRUE(rig.call("port.loopback", {{"data", "0x1234"}}).succeeded());
  EXPECT_EQ(rig.seen.exchanges.back().request, testing::from_hex("08 0000 1234"));
  lose_changes(false);
  EXPECT_FALSE(rig.call("port.listen_only").succeeded());
}

TEST_F(ServiceTest, ADamagedAnswerIsNotTakenForListenOnlyMode) {
  rig.wire = [](const Exchange& exchange, const LineSettings&, auto) {
    return Reply{exchange.changes ? ReplyKind::timeout : ReplyKind::corrupt};
  };
  EXPECT_EQ(rig.call("port.listen_only").status.reason, Reason::write_unconfirmed);
}

TEST_F(ServiceTest, SubfunctionThreeChangesTheAsciiEnd) {
  rig.write("settings.framing", "ascii");
  EXPECT_TRUE(rig.call("port.set_ascii_end", {{"character", "33"}}).succeeded());
  EXPECT_EQ(rig.setup().line.ascii_end, 33);
  EXPECT_EQ(rig.number("settings.ascii_end"), 33);
}

TEST_F(ServiceTest, EachCounterHasItsOwnSubfunction) {
  EXPECT_TRUE(rig.call("counters.clear").succeeded());
  unit->hear_damaged_frame(rig.now);
  control("invalid-characters", "5");
  for (const int code : {6, 6, 7, 7, 7}) {
    control("exception", cat(code));
    measure();
  }
  std::string seen;
  const testing::CallResult result = rig.call("counters.read");
  for (const Field& field : result.rows.at(0)) seen += cat(field.name, "=", field.value, " ");
  EXPECT_EQ(
      seen,
      "replies_sent=5 checksum_errors=1 exceptions_sent=5 requests_and_replies=17 unanswered_requests=0 "
      "negative_acknowledges=3 busy_replies=2 invalid_characters=5 ");
}

TEST_F(ServiceTest, DiagnosisLeavesTheFlagsThatReadingClears) {
  control("diagnostic-bits", "2");
  control("error", "2");
  EXPECT_THAT(cat(rig.diagnose().field("state")), HasSubstr("outside the measuring range"));
  EXPECT_EQ(rig.call("flags.read").field("changed_at_keypad"), Value(true));
  EXPECT_EQ(rig.call("flags.read").field("changed_at_keypad"), Value(false));
}

TEST_F(ServiceTest, EventsIdentityAndServiceRegistersAreShown) {
  EXPECT_TRUE(rig.call("port.restart", {{"clear_events", true}}).succeeded());
  EXPECT_EQ(rig.call("events.read").field("events"), Value("80 40 00"));
  EXPECT_EQ(cat(rig.call("events.count").field("event_count")), "1");
  EXPECT_EQ(rig.call("identity.read").field("text"), Value("PD-1CM V01.02.01 25:03:2019"));
  EXPECT_EQ(rig.call("service_registers.read").field("register", 26), Value("0x8C"));
}

}  // namespace
}  // namespace fieldtag::pd1cm
