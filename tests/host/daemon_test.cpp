// The real host on real terminals and sockets.
#include <gmock/gmock.h>

#include <csignal>
#include <fieldtag/value.hpp>
#include <filesystem>

#include "common/client.hpp"
#include "tests/support/site.hpp"

namespace fieldtag::e2e {
namespace {

using ::testing::AllOf;
using ::testing::HasSubstr;
using ::testing::Not;

std::string one_line(const std::string& port, const std::string& device, const std::string& line_keys = "") {
  return cat("lines:\n- {name: farm, port: '", port, "', timeout: 2s", line_keys, ", devices: [{", device,
             "}]}\n");
}
const std::string kPump = "name: pump, driver: pd1cm, address: 4, period: 100ms, access: service";

TEST(RealHost, ServesAllFiveInstrumentsAndASensorFaultToAGrpcClient) {
  const Simulator simulator;
  simulator.command("unit 4 pressure 7.63");
  const Daemon daemon(demo_line(simulator.port()));
  client::Client client({.server = daemon.address()});
  v1::ReadRequest request;
  request.set_fresh(true);
  for (const char* tag : {"pump.pressure", "gauge.sensor1.level1", "tank1.level", "rtd.channel1.temperature",
                          "oven.archive.value"})
    request.add_patterns(tag);
  v1::ReadResponse response;
  ASSERT_TRUE(eventually([&] {
    response = client.read(request);
    return std::all_of(response.values().begin(), response.values().end(),
                       [](const auto& value) { return value.quality() == v1::QUALITY_GOOD; });
  })) << response.DebugString();
  ASSERT_EQ(response.values_size(), 5);
  EXPECT_EQ(response.values(0).value().float32_value(), 7.63F);
  EXPECT_EQ(response.values(0).unit(), "kPa");

  simulator.command("unit 4 error 1");
  const v1::TagValue faulty = client.read(request).values(0);
  EXPECT_EQ(faulty.quality(), v1::QUALITY_BAD);
  EXPECT_EQ(faulty.code(), 1);
  EXPECT_FALSE(faulty.detail().empty());
  EXPECT_EQ(simulator.counter("too_early"), 0);
  EXPECT_EQ(daemon.process().stop(), 0);
}

TEST(RealHost, ReadsAndWritesAPymodbusSlaveInEachFraming) {
  for (const std::string framing : {"rtu", "ascii", "tcp"}) {
    Process slave({"/usr/bin/python3", FIELDTAG_TEST_DIR "/pymodbus_slave.py", framing});
    Daemon daemon;
    daemon.files().write(
        "map.csv",
        "name,table,address,type,scale,access\na,holding,0,u16,,write\nb,holding,1,f32,,write\n"
        "c,holding,3,i16,0.1,\nrelay,coil,2,bool,,write\n");
    daemon.start(one_line(slave.await_line("ready "),
                          cat("name: m, driver: modbus, address: 7, access: write, options: {map: map.csv}",
                              framing == "ascii" ? ", framing: ascii" : "")));
    for (const auto& [tag, value] :
         {std::pair{"m.a", "42,"}, {"m.b", "-12.5,"}, {"m.c", "-0.3,"}, {"m.relay", "true,"}}) {
      EXPECT_THAT(daemon.await(tag, "\"good\""), HasSubstr(value)) << framing;
    }
    const Finished written = daemon.cli({"write", "m.a", "7", "m.b", "7.63", "m.relay", "off"});
    EXPECT_EQ(written.status, 0) << framing << written.err;
    EXPECT_THAT(written.out, AllOf(HasSubstr("verified"), Not(HasSubstr("acknowledged"))));
  }
}

TEST(RealHost, HasTheStandardHealthAndReflectionServices) {
  const Daemon daemon("lines: []");
  const Finished asked =
      run({"/usr/bin/python3", FIELDTAG_TEST_DIR "/standard_services.py", daemon.address()});
  EXPECT_EQ(asked.status, 0) << asked.err;
}

TEST(RealHost, FollowsAnAdapterThatIsReplugged) {
  const Simulator simulator({"--unit", "pd1cm@4"});
  const Daemon daemon(one_line(simulator.port(), kPump));
  for (int round = 0; round < 2; ++round) {
    daemon.await_good("pump.pressure");
    simulator.command("unplug");
    EXPECT_THAT(daemon.await("pump.pressure", "port_down"), Not(HasSubstr("\"value\":null")));
    for (const auto& entry :
         std::filesystem::directory_iterator(cat("/proc/", daemon.process().pid(), "/fd"))) {
      std::error_code closed_meanwhile;
      EXPECT_THAT(std::filesystem::read_symlink(entry, closed_meanwhile).string(),
                  Not(HasSubstr("/dev/pts")));
    }
    simulator.command("plug");
  }
}

TEST(RealHost, ASecondHostGetsNeitherThePortNorTheAddress) {
  const Simulator simulator({"--unit", "pd1cm@4"});
  const Daemon first("listen: 127.0.0.1:0\n" + one_line(simulator.port(), kPump));
  first.await_good("pump.pressure");
  const Daemon second(one_line(simulator.port(), kPump, ", baud: 19200"));
  second.await("pump.pressure", "is busy");
  EXPECT_THAT(first.cli({"read", "--fresh", "pump.pressure"}).out, HasSubstr("good"));
  for (const std::string& taken : {first.address(), second.address()}) {
    const Finished third =
        run({program("fieldtagd"), "--config", first.files().write("third.yaml", "listen: " + taken)});
    EXPECT_EQ(third.status, 1);
    EXPECT_THAT(third.err, HasSubstr("cannot listen on"));
  }
}

TEST(RealHost, RidesOutTheFaultsOfGatewaysAndDeviceServers) {
  for (const char* kind : {"--tcp", "--raw"}) {
    const Simulator simulator({kind, "0", "--unit", "pd1cm@4"});
    const Daemon daemon(one_line(simulator.port(), kPump + ", timeout: 300ms"));
    int pressure = 10;
    for (const char* fault : {"stats", "drop", "half-open", "fault close"}) {
      simulator.command(fault);
      simulator.command(cat("unit 4 pressure ", ++pressure));
      EXPECT_NO_THROW(daemon.await("pump.pressure", cat(":", pressure, ",\"quality\":\"good\"")))
          << kind << " " << fault;
    }
  }
}

TEST(RealHost, SighupAppliesAGoodFileAndIgnoresABadOne) {
  const Simulator simulator({"--tcp", "0", "--unit", "pd1cm@4"});
  const Daemon daemon("lines: []");
  daemon.configure(one_line(simulator.port(), kPump));
  daemon.process().signal(SIGHUP);
  daemon.await_good("pump.pressure");
  daemon.configure("lines: [{nmae: x}]");
  daemon.process().signal(SIGHUP);
  EXPECT_THAT(daemon.process().await_line("reload refused"),
              HasSubstr("plant.yaml:2: unknown key 'nmae'; did you mean 'name'?"));
  EXPECT_THAT(daemon.cli({"read", "--fresh", "pump.pressure"}).out, HasSubstr("good"));
}

TEST(RealHost, SendsNoWriteThatItCannotAudit) {
  const Simulator simulator({"--tcp", "0", "--unit", "pd1cm@4"});
  const Daemon daemon(one_line(simulator.port(), kPump));
  daemon.await_good("pump.settings.filter_time");
  const std::string obstacle = daemon.files().write("state", "");
  EXPECT_THAT(daemon.cli({"write", "pump.settings.filter_time", "3"}).out,
              HasSubstr("the audit log cannot be written"));
  EXPECT_EQ(simulator.handed(4, 6) + simulator.handed(4, 16), 0);
  std::filesystem::remove(obstacle);
  EXPECT_EQ(daemon.cli({"write", "pump.settings.filter_time", "3"}).status, 0);
  EXPECT_THAT(read_text(daemon.files().path("state/audit.jsonl")),
              HasSubstr(R"("old":1,"old_quality":"good","new":3,"outcome":"verified")"));
}

TEST(RealHost, StopsCleanlyThoughASubscriberIsStuck) {
  const Simulator simulator({"--tcp", "0", "--unit", "bsd5@2"});
  const Daemon daemon(one_line(simulator.port(), "name: tank, driver: bsd5, address: 2, period: 0"));
  Process stuck(daemon.cli_command({"--json", "watch", "*"}));
  stuck.await_line("tank.level");
  stuck.signal(SIGSTOP);
  const long requests = simulator.counter("requests");
  EXPECT_TRUE(eventually([&] { return simulator.counter("requests") > requests + 3000; }));
  daemon.await_good("tank.level");
  EXPECT_EQ(daemon.process().stop(), 0);
}

TEST(RealHost, AResumedSubscriptionSaysWhenItHasCaughtUp) {
  const Simulator simulator({"--tcp", "0", "--unit", "bsd5@2"});
  const Daemon daemon(one_line(simulator.port(), "name: tank, driver: bsd5, address: 2, period: 5ms"));
  client::Client client({.server = daemon.address()});
  v1::SubscribeRequest request;
  request.add_patterns("*");
  std::vector<v1::SubscribeResponse> responses;
  const auto follow_until = [&](const auto& is_enough) {
    std::stop_source stop;
    responses.clear();
    client.subscribe(request,
                     [&](const v1::SubscribeResponse& response) {
                       if (!stop.stop_requested()) responses.push_back(response);
                       if (is_enough(response)) stop.request_stop();
                     },
                     {.timeout = kPatience, .stop = stop.get_token()});
  };
  follow_until([](const auto& response) { return response.position().sequence() > 1500; });
  *request.mutable_resume() = responses.back().position();
  request.mutable_resume()->set_sequence(1);
  follow_until([](const auto& response) { return !response.replaying(); });
  EXPECT_TRUE(responses.front().replaying());
  EXPECT_FALSE(responses.front().snapshot());
  EXPECT_GT(responses.back().position().sequence(), 1500U);
}

TEST(RealHost, CheckGivesTheLoadOrFileLineAndCause) {
  const Scratch files;
  const auto check = [&files](const std::string& device) {
    return run({program("fieldtagd"), "--check", "--config",
                files.write("p.yaml", one_line("/no/such/port", device))});
  };
  const Finished overloaded = check("name: tank, driver: bsd5, address: 2, period: 50ms");
  EXPECT_EQ(overloaded.status, 0);
  EXPECT_THAT(overloaded.out, HasSubstr("estimated load"));
  EXPECT_THAT(overloaded.err, HasSubstr("cannot be met"));
  const Finished wrong = check("name: tank, driver: bsd5, address: 2, baud: 19200");
  EXPECT_EQ(wrong.status, 2);
  EXPECT_THAT(wrong.err, HasSubstr("p.yaml:2: tank: bsd5 cannot run at 19200 baud"));
}

TEST(RealHost, DiscoveryPrintsAConfigurationThatRuns) {
  const Simulator simulator({"--unit", "pd1cm@1", "--unit", "trim@2", "--unit", "modbus@3"});
  const Finished found =
      run({program("fieldtagd"), "--discover", simulator.port(), "--addresses", "1-6", "--baud", "9600"});
  ASSERT_EQ(found.status, 0) << found.err;
  EXPECT_THAT(found.out, HasSubstr("# - {name: unknown_3"));
  std::string config = found.out;
  const Daemon daemon(config.replace(config.find("50051"), 5, "0"));
  daemon.await_good("pd1cm_1.pressure");
  daemon.await_good("trim_2.archive.value");
}

TEST(Demo, WithoutATerminalShowsReadingsAFaultAndTheConsole) {
  const Finished demo = run({FIELDTAG_TEST_DIR "/../../scripts/demo"}, "",
                            {"FIELDTAG_BIN=" + program(""), "FIELDTAG_DEMO_PORT=0"});
  ASSERT_EQ(demo.status, 0) << demo.out << demo.err;
  for (const char* device : {"gauge", "tank1", "rtd", "pump", "oven"})
    EXPECT_THAT(demo.out, ::testing::ContainsRegex(cat("\n", device, "[^\n]* good")));
  EXPECT_THAT(demo.out, HasSubstr("sensor_fault"));
  EXPECT_THAT(demo.out, HasSubstr("http://127.0.0.1:"));
}

}  // namespace
}  // namespace fieldtag::e2e
