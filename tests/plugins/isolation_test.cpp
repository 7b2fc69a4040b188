// Plugins in worker processes.
#include <csignal>

#include "tests/plugins/rogue_site.hpp"

namespace fieldtag::e2e {
namespace {

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
// A sanitizer's allocator ends the process by itself.
constexpr const char* kOutOfMemory = "the worker of rogue";
#else
constexpr const char* kOutOfMemory = "ran out of memory (worker_memory is 32MiB)";
#endif

constexpr const char* kTightLimits = "isolate: [rogue]\nworker_memory: 32MiB\nworker_timeout: 1s\n";

struct Death {
  std::string fault;
  std::string cause;
};

void PrintTo(const Death& death, std::ostream* out) { *out << death.fault; }  // NOLINT: GoogleTest's name

class WorkerDeath : public RogueSite, public testing::WithParamInterface<Death> {};
INSTANTIATE_TEST_SUITE_P(, WorkerDeath,
                         testing::Values(Death{"crash", "crashed (SIGABRT)"},
                                         Death{"hang", "hung: no answer within 1000ms"},
                                         Death{"hoard", kOutOfMemory}),
                         testing::PrintToStringParamName());

TEST_P(WorkerDeath, InAPollTurnsItsTagsBadUntilTheRestart) {
  start(kTightLimits);
  const json since = tank_online_since();
  set_fault("poll " + GetParam().fault);
  const json value = json::parse(daemon_.await("odd.value", GetParam().cause));
  EXPECT_EQ(value["quality"], "bad");
  EXPECT_EQ(value["reason"], "driver_failed");
  EXPECT_EQ(value["value"], 30000);
  set_fault("");
  daemon_.await_good("odd.value");
  EXPECT_GE(plugin()["restarts"], 1);
  EXPECT_EQ(tank_online_since(), since);
  EXPECT_TRUE(workers_come_to(1));
}

TEST_P(WorkerDeath, InAWriteLeavesItUnknownAndUnrepeated) {
  start(kTightLimits);
  set_fault("write " + GetParam().fault);
  const Finished write = daemon_.cli({"--json", "write", "odd.setpoint", "7"});
  EXPECT_EQ(json::parse(write.out)["outcome"], "unknown");
  EXPECT_THAT(write.out, HasSubstr(GetParam().cause));
  daemon_.await_good("odd.value");
  EXPECT_EQ(writes_sent(), 1);
}

TEST_P(WorkerDeath, InEntryOrCreateIsReportedByACheck) {
  daemon_.configure(config(kTightLimits));
  for (const char* stage : {"entry ", "create "}) {
    set_fault(stage + GetParam().fault);
    const Finished result = check();
    EXPECT_EQ(result.status, 2);
    EXPECT_THAT(result.err, HasSubstr("plant.yaml:12"));
    EXPECT_THAT(result.err, HasSubstr(GetParam().cause));
  }
}

using Isolation = RogueSite;

TEST_F(Isolation, EachOtherEndOfAWorkerHasItsCause) {
  const std::map<std::string, std::string> causes{{"exit", "exited with status 0"},
                                                  {"scribble", "sent a faulty message"},
                                                  {"flood", "hung"},
                                                  {"hoard-new", kOutOfMemory},
                                                  {"hoard-quietly", kOutOfMemory}};
  for (const auto& [fault, cause] : causes) {
    set_fault("");
    start(kTightLimits);
    set_fault("poll " + fault);
    EXPECT_THAT(daemon_.await("odd.value", cause), HasSubstr("driver_failed")) << fault;
    EXPECT_EQ(read_fresh("tank1.level")["quality"], "good") << fault;
  }
}

TEST_F(Isolation, ACrashBeforeAWriteIsSentRejectsIt) {
  start(kIsolated);
  set_fault("before-write crash");
  EXPECT_THAT(daemon_.cli({"write", "odd.setpoint", "7"}).out, HasSubstr("rejected"));
  daemon_.await_good("odd.value");
  EXPECT_EQ(writes_sent(), 0);
}

TEST_F(Isolation, ACrashInCreateDoesNotStopTheHostFromStarting) {
  set_fault("create crash");
  daemon_.start(config(kIsolated));
  daemon_.await_good("tank1.level");
  EXPECT_THAT(daemon_.await("odd.value", "driver_failed"), HasSubstr("crashed"));
}

TEST_F(Isolation, OtherFamiliesArePolledWhileAWorkerHangsAndItDiesWithTheHost) {
  start(cat(kIsolated, "worker_timeout: 60s\n"));
  ASSERT_TRUE(workers_come_to(1));
  const std::string worker = cat(children_of(host()).at(0));
  set_fault("poll hang");
  ASSERT_TRUE(fault_strikes());
  const long polls = simulator_.handed(2, 4);
  EXPECT_TRUE(eventually([&] { return simulator_.handed(2, 4) > polls + 4; }));
  EXPECT_EQ(plugin()["restarts"], 0);

  daemon_.process().signal(SIGKILL);
  EXPECT_TRUE(eventually([&] { return process_facts(worker).empty() || process_facts(worker)[0] == 'Z'; }));
}

TEST_F(Isolation, AWorkerThatWillNotExitIsKilled) {
  start(kTightLimits);
  set_fault("destroy hang");
  const std::string whole = config(kTightLimits);
  daemon_.configure(whole.substr(0, whole.find("      - {name: odd")));
  EXPECT_EQ(daemon_.cli({"reload"}).status, 0);
  EXPECT_TRUE(fault_strikes());
  EXPECT_TRUE(workers_come_to(0));
}

TEST_F(Isolation, ThePluginNeverRunsInTheHost) {
  daemon_.files().write("plugins/copy.so", rogue_build(1));
  start(kIsolated);
  EXPECT_EQ(swap().status, 0);
  EXPECT_EQ(daemon_.cli({"reload"}).status, 0);
  daemon_.await_good("odd.value");
  ASSERT_TRUE(workers_come_to(1));
  EXPECT_TRUE(rogue_ran_in(children_of(host()).at(0)));
  EXPECT_FALSE(rogue_ran_in(host()));

  Process checker({program("fieldtagd"), "--check", "--config", daemon_.files().path("plant.yaml")});
  EXPECT_EQ(checker.wait(), 0);
  EXPECT_FALSE(rogue_ran_in(checker.pid()));
}

TEST_F(Isolation, AWorkerInheritsNothingAndLeavesSignalsToTheHost) {
  start(kIsolated);
  ASSERT_TRUE(workers_come_to(1));
  const pid_t worker = children_of(host()).at(0);
  // The plugin opens a file for a moment in each poll.
  EXPECT_TRUE(eventually([&] { return names_in(cat("/proc/", worker, "/fd")).size() == 5; }));
  EXPECT_EQ(::getsid(worker), worker);
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) ::kill(worker, number);
  EXPECT_EQ(read_fresh("odd.value")["quality"], "good");
  EXPECT_THAT(children_of(host()), testing::ElementsAre(worker));
  EXPECT_EQ(daemon_.process().stop(), 0);
}

TEST_F(Isolation, ARestartRunsTheSameBytesAfterAnUpgradeOfHostAndPlugin) {
  const std::string binary = daemon_.files().path("fieldtagd");
  std::filesystem::copy_file(program("fieldtagd"), binary);
  std::filesystem::copy_file(FIELDTAG_PLUGIN_DIR "/bsd5.so", daemon_.files().path("plugins/bsd5.so"));
  daemon_.configure(config(kIsolated));
  Process copy({binary, "--config", daemon_.files().path("plant.yaml")});
  const std::string address = copy.await_line("listening on ");
  copy.await_line("odd is online");

  std::filesystem::rename(daemon_.files().write("upgrade", "another program"), binary);
  install(rogue_build(2));
  ASSERT_TRUE(eventually([&] { return children_of(copy.pid()).size() == 1; }));
  ::kill(children_of(copy.pid()).at(0), SIGKILL);
  copy.await_line("the worker of rogue was killed");
  std::string label;
  EXPECT_TRUE(eventually([&] {
    label = run({program("fieldtag"), "--server", address, "--json", "read", "odd.label"}).out;
    return label.find("\"good\"") != std::string::npos;
  }));
  EXPECT_THAT(label, HasSubstr("rogue-build-1"));
}

TEST_F(Isolation, AMisspeltDriverIsRefusedBeforeAnythingIsLoaded) {
  daemon_.configure(config("isolate: [rouge]\n"));
  const Finished result = check();
  EXPECT_EQ(result.status, 2);
  EXPECT_THAT(result.err, HasSubstr("plant.yaml:2"));
  EXPECT_THAT(result.err, HasSubstr("no driver 'rouge'"));
  EXPECT_EQ(read_text(daemon_.files().path("processes")), "");
}

TEST_F(Isolation, AReloadMovesADriverToAWorkerAndBack) {
  start("");
  const json since = tank_online_since();
  for (const std::string settings : {kIsolated, kTightLimits, ""}) {
    daemon_.configure(config(settings));
    EXPECT_THAT(daemon_.cli({"reload"}).out, HasSubstr("device odd restarted")) << settings;
    EXPECT_EQ(read_fresh("odd.value")["quality"], "good");
    EXPECT_EQ(plugin()["isolated"], !settings.empty());
    EXPECT_TRUE(workers_come_to(settings.empty() ? 0 : 1));
  }
  EXPECT_EQ(tank_online_since(), since);
}

TEST(IsolatedFamilies, AnswerAsTheyDoInTheHost) {
  const Simulator simulator({"--tcp", "0"});
  const auto survey = [&simulator](const std::string& settings) {
    const Daemon daemon(settings + demo_line(simulator.port()));
    EXPECT_EQ(daemon.cli({"read", "--fresh", "*"}).status, 0);
    EXPECT_THAT(daemon.cli({"write", "tank1.key1", "on"}).out, HasSubstr("verified"));
    EXPECT_THAT(daemon.cli({"--json", "status"}).out, Not(HasSubstr("driver_failed")));
    const Finished scan = daemon.cli({"--json", "scan", "farm", "--addresses", "1-5"});
    EXPECT_THAT(scan.out, HasSubstr("cr9007"));
    const Finished program = daemon.cli({"call", "oven", "program1.read"});
    EXPECT_THAT(program.out, HasSubstr("step,"));
    EXPECT_TRUE(eventually(
        [&] { return children_of(daemon.process().pid()).size() == (settings.empty() ? 0U : 5U); }));
    return lines_of(daemon.cli({"--json", "tags"}).out + daemon.cli({"--json", "call", "tank1"}).out +
                    scan.out + program.out);
  };
  EXPECT_EQ(survey("isolate: all\n"), survey(""));
}

}  // namespace
}  // namespace fieldtag::e2e
