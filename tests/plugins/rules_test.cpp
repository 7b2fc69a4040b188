// A plugin that breaks a rule of the ABI fails only that job, wherever it runs.
#include "tests/plugins/rogue_site.hpp"

namespace fieldtag::e2e {
namespace {

using Rules = RogueInEitherMode;
INSTANTIATE_TEST_SUITE_P(, Rules, testing::Bool(), mode_name);

TEST_P(Rules, ABrokenRuleFailsThePollWithItsCause) {
  start(mode());
  const std::map<std::string, std::string> causes{{"throw", "thrown on purpose"},
                                                  {"throw-number", "let an exception out"},
                                                  {"handle", "tag 99 was never declared"},
                                                  {"type", "was given text"},
                                                  {"length", "over the limit of 4096"},
                                                  {"null-text", "null, with a length of 5"},
                                                  {"long-request", "over the limit of 1024"},
                                                  {"write", "may only read"}};
  for (const auto& [fault, cause] : causes) {
    set_fault("poll " + fault);
    const json value = json::parse(daemon_.await("odd.value", cause));
    EXPECT_EQ(value["quality"], "bad") << fault;
    EXPECT_EQ(value["reason"], "driver_failed") << fault;
  }
  set_fault("");
  daemon_.await_good("odd.value");
  EXPECT_EQ(writes_sent(), 0);
  EXPECT_EQ(plugin()["restarts"], 0);
}

TEST_P(Rules, InvalidTextIsMended) {
  start(mode());
  set_fault("poll utf8");
  EXPECT_EQ(json::parse(daemon_.await("odd.label", "caf"))["value"], "caf\\xE9");
}

TEST_P(Rules, AFaultyEventStopsTheWriteThatFollowsIt) {
  start(mode());
  set_fault("before-write handle");
  const Finished write = daemon_.cli({"--json", "write", "odd.setpoint", "7"});
  EXPECT_EQ(json::parse(write.out)["outcome"], "rejected");
  EXPECT_THAT(write.out, HasSubstr("never declared"));
  EXPECT_EQ(writes_sent(), 0);
  set_fault("");
  EXPECT_THAT(daemon_.cli({"write", "odd.setpoint", "7"}).out, HasSubstr("verified"));
}

TEST_P(Rules, ANoteThatCannotBeStoredStopsTheWrite) {
  start(mode());
  const std::string obstacle = daemon_.files().write("state/devices", "a file, where a folder belongs");
  set_fault("before-write note");
  EXPECT_THAT(daemon_.cli({"write", "odd.setpoint", "7"}).out, HasSubstr("rejected"));
  EXPECT_EQ(writes_sent(), 0);
  std::filesystem::remove(obstacle);
  daemon_.await_good("odd.value");
  EXPECT_THAT(daemon_.cli({"write", "odd.setpoint", "7"}).out, HasSubstr("verified"));
}

TEST_P(Rules, AnExceptionAfterAWriteWasSentLeavesItUnknown) {
  start(mode());
  set_fault("write throw");
  EXPECT_EQ(daemon_.cli({"write", "odd.setpoint", "7"}).status, 4);
  EXPECT_EQ(read_fresh("odd.value")["quality"], "good");
  EXPECT_EQ(writes_sent(), 1);
}

TEST_F(RogueSite, APluginThatHangsInTheHostTurnsEveryValueBad) {
  start("");
  set_fault("poll hang");
  EXPECT_THAT(daemon_.await("tank1.level", "\"bad\""), HasSubstr("a driver may be stuck"));
  EXPECT_THAT(daemon_.process().err(), HasSubstr("see 'isolate'"));
  daemon_.configure(replaced(config(""), "name: odd", "name: renamed"));
  EXPECT_EQ(daemon_.cli({"reload"}).status, 1);

  set_fault("");
  daemon_.await_good("tank1.level");
  daemon_.await_good("odd.value");
  EXPECT_TRUE(eventually([&] { return daemon_.cli({"status"}).status == 0; }));
  EXPECT_THAT(daemon_.cli({"status"}).out, Not(HasSubstr("renamed")));
}

}  // namespace
}  // namespace fieldtag::e2e
