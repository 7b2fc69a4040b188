#include <sys/wait.h>

#include <chrono>
#include <csignal>
#include <filesystem>
#include <fstream>

#include "running.hpp"

namespace fieldtag::sim::test {
namespace {

constexpr const char* kSerialRead = "01 03 00 00 00 01 84 0A";
constexpr const char* kSerialAnswer = "01 03 02 00 2A 39 9B";

class Terminal : public Running {
 protected:
  void start_with_42(const std::string& options = "") {
    start("--link " + link + " --unit modbus@1 --do 'unit 1 set holding 0 42' " + options);
  }
  [[nodiscard]] Finished mbpoll(const std::string& options, const std::string& values = "") const {
    return run_shell("mbpoll -m rtu -b 9600 -P none -s 2 -o 10 -0 -1 " + options + " " + link + " " + values);
  }
};

TEST_F(Terminal, MbpollReadsTheDemoLineReopeningItEachTime) {
  start("--link " + link + " --stranger");
  EXPECT_EQ(port, link);
  // mbpoll keeps no silence, and may start again sooner than that.
  const auto read = [&](const std::string& options) {
    run_shell("sleep 0.01");
    return mbpoll(options).output;
  };
  EXPECT_THAT(read("-a 2 -t 3 -r 0 -c 2"), HasSubstr("[0]: \t7\n"));
  EXPECT_THAT(read("-a 3 -t 3 -r 0"), HasSubstr("[0]: \t6\n"));
  EXPECT_THAT(read("-a 4 -t 3 -r 0"), HasSubstr("[0]: \t3\n"));
  EXPECT_THAT(read("-a 9 -t 3 -r 5"), HasSubstr("[5]: \t30005\n"));
  EXPECT_THAT(read("-a 1 -t 1 -r 60000"), HasSubstr("Illegal"));
  EXPECT_EQ(counter("replies"), 5);
}

TEST_F(Terminal, MbpollWritesRegisters) {
  start_with_42();
  EXPECT_EQ(mbpoll("-a 1 -t 4 -r 3", "7 8").status, 0);
  EXPECT_EQ(send("unit 1 get holding 3 2").output, "7 8\n");
  EXPECT_THAT(send("stats").output, HasSubstr(R"([{"family":"modbus","address":1,"functions":{"16":1}}]})"));
}

TEST_F(Terminal, AReplyComesNoSoonerThanTheWireAllows) {
  start("--link " + link + " --unit modbus@1,baud=300,turnaround=50 --do 'unit 1 set holding 0 42'");
  const Peer master(port);
  master.set_baud(300, 2);
  const auto before = std::chrono::steady_clock::now();
  master.expect_exchange(kSerialRead, kSerialAnswer);
  EXPECT_GE(std::chrono::steady_clock::now() - before, std::chrono::milliseconds(15 * 11 * 1000 / 300 + 50));
}

TEST_F(Terminal, TellsOddBaudRatesApart) {
  start_with_42("--baud 28800");
  const Peer master(port);
  master.set_baud(14400, 1);
  master.send(kSerialRead);
  ASSERT_TRUE(reaches("unheard", 1));
  master.set_baud(28800, 1);
  master.expect_exchange(kSerialRead, kSerialAnswer);
}

TEST_F(Terminal, CatchesAMasterThatKeepsNoSilence) {
  start_with_42("--baud 1200");
  const Peer master(port);
  // A busy machine can delay the master enough to make it right, or stall the simulator, which excuses it.
  for (int attempt = 1; attempt <= 100 && counter("too_early") == 0; ++attempt) {
    run_shell("sleep 0.03");  // The silence at 1200 baud.
    master.expect_exchange(kSerialRead, kSerialAnswer);
    master.send("02 03 00 00 00 01 84 39");
    ASSERT_TRUE(reaches("requests", 2L * attempt));
  }
  EXPECT_GT(counter("too_early"), 0);
}

TEST_F(Terminal, RequestsThatPileUpDuringAStallAreNeitherDamagedNorEarly) {
  start_with_42();
  const Peer master(port);
  ::kill(pid, SIGSTOP);
  ASSERT_EQ(::waitpid(pid, nullptr, WUNTRACED), pid);
  master.send("01 06 00 01 00 01 19 CA");
  run_shell("sleep 0.1");  // The master's timeout.
  master.send(kSerialRead);
  ::kill(pid, SIGCONT);
  EXPECT_EQ(master.receive(7), kSerialAnswer);
  EXPECT_THAT(send("stats").output, HasSubstr(R"("requests":2,"replies":2,"too_early":0,"damaged":0,)"));
}

TEST_F(Terminal, FaultsAreSwitchedWhileItRuns) {
  start_with_42();
  const Peer master(port);
  command("fault noise-before bytes=FF00 unit=1 function=3");
  command("fault truncated size=2 count=1");
  master.expect_exchange(kSerialRead, "FF 00 01 03");
  master.expect_exchange(kSerialRead, std::string("FF 00 ") + kSerialAnswer);
  command("clear unit=1");
  master.expect_exchange(kSerialRead, kSerialAnswer);
}

TEST_F(Terminal, UnplugTakesTheLinkAndPlugBringsANewTerminal) {
  start_with_42();
  const Peer old_master(port);
  command("unplug");
  EXPECT_FALSE(std::filesystem::is_symlink(link));
  EXPECT_TRUE(old_master.is_cut_off());
  command("plug");
  Peer(port).expect_exchange(kSerialRead, kSerialAnswer);
}

TEST_F(Terminal, ObeysStandardInputOutlivesItsEndAndLeavesNothingBehind) {
  start("--link " + link + " --unit modbus@1-2,framing=ascii", "nonsense\nunits");
  EXPECT_EQ(next_output_line(), "error: unknown command 'nonsense'; try 'help'");
  EXPECT_EQ(next_output_line(), "modbus@1      9600 ascii");
  EXPECT_THAT(send("units").output, HasSubstr("modbus@2"));
  EXPECT_EQ(stop(), 0);
  EXPECT_TRUE(std::filesystem::is_empty(folder));
}

TEST_F(Terminal, AWrongCommandFailsWithItsCause) {
  start_with_42();
  const std::pair<std::string, std::string> cases[] = {
      {"fault late", "fault late MS"},
      {"fault late nan", "from 0 to 60000"},
      {"fault silent probability=2", "probability must be"},
      {"fault silent size=2", "takes no 'size'"},
      {"fault close", "needs --tcp or --raw"},
      {"unit 7 get coil 0", "no unit has address 7"},
      {"\x1b[2J", "'?[2J'"},
      {std::string(5000, 'x'), "at most 4096 bytes"},
  };
  for (const auto& [line, cause] : cases) {
    const Finished finished = send(line);
    EXPECT_EQ(finished.status, 1) << cause;
    EXPECT_THAT(finished.output, HasSubstr(cause));
  }
}

TEST_F(Terminal, WrongOptionsFailWithTheirCause) {
  const std::pair<std::string, std::string> cases[] = {
      {"--unit bsd6@1", "unknown family 'bsd6'"},
      {"--unit modbus@9-3", "from 9 to 255"},
      {"--unit modbus@1,colour=red", "unknown option 'colour'"},
      {"--tcp 0 --raw 0", "only one of"},
      {"--tcp 70000", "from 0 to 65535"},
      {"--send stats", "--control"},
      {"--baud", "--baud needs a value"},
  };
  for (const auto& [options, cause] : cases) {
    const Finished finished = run_shell("'" FIELDTAG_SIM "' " + options);
    EXPECT_EQ(finished.status, 2) << options;
    EXPECT_THAT(finished.output, HasSubstr(cause));
  }
}

TEST_F(Terminal, NeverReplacesAFileWithItsLinkOrSocket) {
  std::ofstream(link) << "precious";
  for (const std::string option : {" --link ", " --control "}) {
    EXPECT_EQ(run_shell("'" FIELDTAG_SIM "'" + option + link).status, 1);
    EXPECT_EQ(std::filesystem::file_size(link), 8U);
  }
}

}  // namespace
}  // namespace fieldtag::sim::test
