// Replacing a driver in a running host.
#include "tests/plugins/rogue_site.hpp"

namespace fieldtag::e2e {
namespace {

struct Footprint {
  std::size_t descriptors = 0;
  std::size_t plugin_mappings = 0;
  std::size_t mappings = 0;
  std::size_t threads = 0;
};

Footprint footprint_of(pid_t process) {
  const std::string folder = cat("/proc/", process);
  const std::vector<std::string> mappings = lines_of(read_text(folder + "/maps"));
  Footprint footprint{.descriptors = names_in(folder + "/fd").size(),
                      .threads = names_in(folder + "/task").size()};
  for (const std::string& mapping : mappings) {
    if (mapping.find("memfd:") != std::string::npos) ++footprint.plugin_mappings;
  }
  footprint.mappings = mappings.size();
  return footprint;
}

class Swap : public RogueInEitherMode {
 protected:
  /// Makes a change 100 times while "odd" is polled without a break, so that each finds a request under way.
  void expect_no_trace_of(const std::function<Finished(int round)>& change) {
    start(mode(), "0");
    Process watch(daemon_.cli_command({"--json", "watch", "tank1.level", "odd.value"}));
    watch.await_line("tank1.level");
    const json since = tank_online_since();
    ASSERT_TRUE(workers_come_to(GetParam() ? 1 : 0));
    const Footprint before = footprint_of(host());

    for (int round = 0; round < 100; ++round) {
      const Finished result = change(round);
      ASSERT_EQ(result.status, 0) << result.err;
    }

    simulator_.command("unit 9 set input 0 4242");
    watch.await_line("4242");
    for (const std::string& line : lines_of(watch.out())) {
      if (line.find("tank1.level") == std::string::npos) continue;
      EXPECT_THAT(line, HasSubstr("\"good\""));
    }
    EXPECT_EQ(tank_online_since(), since);
    EXPECT_TRUE(workers_come_to(GetParam() ? 1 : 0));
    // gRPC's pool of threads varies a little, and glibc keeps some stacks and arenas of threads that have
    // ended. A leak would add at least one for each round.
    Footprint after;
    EXPECT_TRUE(eventually([&] {
      after = footprint_of(host());
      return after.descriptors <= before.descriptors && after.plugin_mappings == before.plugin_mappings &&
             after.threads <= before.threads + 4 && after.mappings < before.mappings + 60;
    })) << cat("descriptors ", before.descriptors, " to ", after.descriptors, ", plugin mappings ",
               before.plugin_mappings, " to ", after.plugin_mappings, ", threads ", before.threads, " to ",
               after.threads, ", mappings ", before.mappings, " to ", after.mappings);
  }

  void expect_refusal(const std::string& cause) const {
    const Finished result = swap();
    EXPECT_EQ(result.status, 1) << cause;
    EXPECT_THAT(result.err, HasSubstr(cause));
    const json label = read_fresh("odd.label");
    EXPECT_EQ(label["value"], "rogue-build-1") << cause;
    EXPECT_EQ(label["quality"], "good") << cause;
  }
};
INSTANTIATE_TEST_SUITE_P(, Swap, testing::Bool(), mode_name);

TEST_P(Swap, TheNewBuildTakesOverWithoutABadValue) {
  start(mode());
  Process watch(daemon_.cli_command({"--json", "watch", "odd.label", "odd.value"}));
  watch.await_line("rogue-build-1");
  install(rogue_build(2));
  EXPECT_EQ(read_fresh("odd.label")["value"], "rogue-build-1");
  EXPECT_THAT(swap().out, HasSubstr("rogue-build-2"));
  watch.await_line("rogue-build-2");
  EXPECT_THAT(watch.out(), Not(HasSubstr("\"bad\"")));
}

TEST_P(Swap, ADamagedFileIsRefusedAndTheOldDriverGoesOn) {
  start(mode());
  const std::string image = rogue_build(2);
  const std::string half = image.substr(0, image.size() / 2);
  const std::vector<std::pair<std::string, std::string>> files{
      {"", "not a shared library"},
      {half, "cut short"},
      {half + std::string(image.size() - half.size(), '\0'), "the end of the file is blank"},
      {replaced(image, "fieldtag_plugin_entry", "fieldtag_plugin_other"), "does not export"},
      {read_text(FIELDTAG_PLUGIN_DIR "/trim.so"), "must be named trim.so"}};
  for (const auto& [content, cause] : files) {
    install(content);
    expect_refusal(cause);
  }
}

TEST_P(Swap, APluginThatFailsToStartIsRefusedAndTheOldDriverGoesOn) {
  start(mode());
  install(rogue_build(2));
  const std::map<std::string, std::string> causes{
      {"load crash", "crashed (SIGABRT)"},          {"entry crash", "crashed (SIGABRT)"},
      {"entry abi", "built for plugin ABI 2"},      {"entry null", "failed to start"},
      {"entry empty", "lacks a required function"}, {"entry throw", "thrown on purpose"},
      {"create crash", "while creating odd"},       {"create throw", "thrown on purpose"},
      {"create refuse", "refused on purpose"}};
  for (const auto& [fault, cause] : causes) {
    set_fault(fault);
    expect_refusal(cause);
  }
  EXPECT_TRUE(workers_come_to(GetParam() ? 1 : 0));
}

TEST_P(Swap, BadFilesDoNotStopTheHostFromStarting) {
  daemon_.files().write("plugins/junk.so", "junk");
  set_fault("load crash");
  daemon_.start(config(mode()));
  daemon_.await_good("tank1.level");
  EXPECT_THAT(daemon_.await("odd.value", "driver_failed"), HasSubstr("crashed"));
  EXPECT_EQ(plugin("junk")["error"], "not a shared library");
  EXPECT_EQ(daemon_.cli({"reload"}).status, 0);
  set_fault("");
  EXPECT_EQ(swap().status, 0);
  daemon_.await_good("odd.value");
}

TEST_P(Swap, ANewDriverJoinsARunningHost) {
  std::filesystem::remove(daemon_.files().path("plugins/rogue.so"));
  const std::string whole = config(GetParam() ? "isolate: all\n" : "");
  daemon_.start(whole.substr(0, whole.find("      - {name: odd")));
  EXPECT_THAT(swap().err, HasSubstr("there is no driver 'rogue'"));
  install(rogue_build(1));
  EXPECT_EQ(swap().status, 0);
  EXPECT_EQ(plugin()["isolated"], GetParam());
  daemon_.configure(whole);
  EXPECT_THAT(daemon_.cli({"reload"}).out, HasSubstr("device odd added"));
  daemon_.await_good("odd.value");
}

TEST_P(Swap, AWriteUnderWayFinishesFirstAndIsSentOnce) {
  start(mode());
  simulator_.command("fault late 1000 function=6");
  Process write(daemon_.cli_command({"write", "odd.setpoint", "7"}));
  ASSERT_TRUE(eventually([&] { return writes_sent() > 0; }));
  EXPECT_EQ(swap().status, 0);
  EXPECT_EQ(write.wait(), 0);
  EXPECT_THAT(write.out(), HasSubstr("verified"));
  EXPECT_EQ(read_fresh("odd.value")["quality"], "good");
  EXPECT_EQ(writes_sent(), 1);
}

TEST_P(Swap, AHundredSwapsLeaveNoTrace) {
  expect_no_trace_of([this](int /*round*/) { return swap(); });
}

TEST_P(Swap, AHundredConfigurationReloadsLeaveNoTrace) {
  expect_no_trace_of([this](int round) {
    daemon_.configure(config(mode(), cat("0, settings_period: ", round + 1, "min")));
    Finished result = daemon_.cli({"reload"});
    EXPECT_THAT(result.out, HasSubstr("device odd restarted"));
    return result;
  });
}

}  // namespace
}  // namespace fieldtag::e2e
