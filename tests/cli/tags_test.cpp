// tags, read, watch and write.
#include <csignal>

#include "tests/cli/farm.hpp"

namespace fieldtag::e2e {
namespace {

TEST_F(Cli, DescribesAndReadsTags) {
  const json info = json_lines(daemon_.cli({"tags", "tank1.level", "--json"}).out).at(0);
  EXPECT_EQ(info["type"], "float32");
  EXPECT_EQ(info["unit"], "m");
  EXPECT_EQ(info["writable"], false);

  const json value = json_lines(daemon_.cli({"--json", "read", "--fresh", "tank1.level"}).out).at(0);
  EXPECT_TRUE(value["value"].is_number());
  EXPECT_EQ(value["quality"], "good");
  EXPECT_TRUE(value.at("reason").is_null());
}

TEST_F(Cli, ABadValueIsMarkedAndStillAnAnswer) {
  simulator_.command("fault silent unit=2");
  daemon_.await("tank1.level", "no_response");
  const Finished read = daemon_.cli({"read", "tank1.level"});
  EXPECT_EQ(read.status, 0);
  EXPECT_THAT(read.out, testing::ContainsRegex(R"(\([0-9.]+\) +m +BAD .* no_response)"));
}

TEST_F(Cli, AMistypedTagFailsWithASuggestion) {
  for (const char* command : {"tags", "read", "watch"}) {
    const Finished result = daemon_.cli({command, "tank1.levle"});
    EXPECT_EQ(result.status, 1) << command;
    EXPECT_THAT(result.err, HasSubstr("did you mean 'tank1.level'?")) << command;
  }
}

TEST_F(Cli, WritesNegativeValuesAndStandardInput) {
  daemon_.await_good("oven.settings.scale_start");
  const Finished write = daemon_.cli(
      {"write", "oven.settings.scale_start", "-7.63", "oven.settings.scale_end", "-"}, "85.5\r\n");
  EXPECT_EQ(write.status, 0) << write.out << write.err;
  const std::string read = daemon_.cli({"read", "--json", "--fresh", "oven.settings.scale_*"}).out;
  EXPECT_THAT(read, HasSubstr(R"(scale_start","value":-7.63,)"));
  EXPECT_THAT(read, HasSubstr(R"(scale_end","value":85.5,)"));
}

TEST_F(Cli, ARejectedWriteStopsTheRest) {
  const Finished write =
      daemon_.cli({"write", "--json", "tank1.settings.gravity", "20", "tank1.settings.product.water", "1"});
  EXPECT_EQ(write.status, 1);
  EXPECT_EQ(json_lines(write.out).at(0)["rejection"], "invalid_value");
  EXPECT_EQ(json_lines(write.out).at(1)["rejection"], "skipped");
  EXPECT_EQ(simulator_.handed(2, 16), 0);
  EXPECT_EQ(daemon_.cli({"write", "tank1.key1"}).status, 2);
}

TEST(CliWrite, AHostThatDiesMidWriteIs4AndOneThatIsAwayIs3) {
  const Simulator simulator({"--tcp", "0"});
  const Daemon daemon("lines:\n  - name: farm\n    timeout: 30s\n    port: " + simulator.port() +
                      "\n    devices:\n      - {name: tank1, driver: bsd5, address: 2, access: write}\n");
  daemon.await_good("tank1.settings.gravity");
  simulator.command("fault lost-ack unit=2 function=16");
  const std::vector<std::string> arguments{"write", "--json", "tank1.settings.gravity", "9.8"};
  Process write(daemon.cli_command(arguments));
  ASSERT_TRUE(eventually([&] { return simulator.handed(2, 16) == 1; }));
  daemon.process().signal(SIGKILL);
  EXPECT_EQ(write.wait(), 4);
  EXPECT_EQ(json_lines(write.out()).at(0)["outcome"], "unknown");

  daemon.process().wait();
  const Finished away = daemon.cli(arguments);
  EXPECT_EQ(away.status, 3);
  EXPECT_THAT(away.err, HasSubstr("cannot reach the host"));
  EXPECT_EQ(daemon.cli({"watch", "*"}).status, 3);
}

TEST_F(Cli, WatchStopsAtItsCount) {
  const Finished watch = daemon_.cli({"watch", "--json", "--count", "3", "tank1.*"});
  EXPECT_EQ(watch.status, 0);
  EXPECT_EQ(json_lines(watch.out).size(), 3U);
}

TEST_F(Cli, WatchShowsBadWhileTheHostIsAway) {
  daemon_.await_good("tank1.settings.gravity");
  Process watch(daemon_.cli_command({"watch", "--json", "tank1.settings.gravity"}));
  watch.await_line("\"good\"");
  daemon_.process().stop();
  watch.await_line("the host is unreachable");
  const std::size_t outage = watch.out().size();
  const json last = json_lines(watch.out()).back();
  EXPECT_EQ(last["quality"], "bad");
  EXPECT_TRUE(last["value"].is_number());

  daemon_.start();
  EXPECT_TRUE(eventually([&] { return watch.out().find("\"good\"", outage) != std::string::npos; }));
  EXPECT_EQ(watch.stop(), 0);
}

}  // namespace
}  // namespace fieldtag::e2e
