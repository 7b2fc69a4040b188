// A backup of one simulated unit, restored to another.
#include <fieldtag/value.hpp>
#include <regex>

#include "tests/cli/farm.hpp"

namespace fieldtag::e2e {
namespace {

struct Family {
  std::string driver;
  std::vector<std::pair<std::string, std::string>> changes;
  std::string command;  // takes `file`
  std::string file;
  // For a family that takes settings only in a setup mode, in which it has a fixed address.
  std::string setup_keys;
  int setup_address = 0;
};

void PrintTo(const Family& family, std::ostream* out) { *out << family.driver; }

/// The devices "old" and "new", each behind a gateway of its own so that tables pass quickly.
class TwoUnits {
 public:
  explicit TwoUnits(const Family& family)
      : new_address(family.setup_address != 0 ? family.setup_address : 2),
        old_unit({"--tcp", "0", "--unit", family.driver + "@1" + family.setup_keys}),
        new_unit({"--tcp", "0", "--unit", family.driver + "@2" + family.setup_keys}) {
    const auto line = [&family](const std::string& name, const Simulator& unit, int address) {
      return cat("  - name: ", name, "_line\n    timeout: 5s\n    port: ", unit.port(), "\n    devices:\n",
                 "      - {name: ", name, ", driver: ", family.driver, ", address: ", address,
                 ", access: service}\n");
    };
    daemon.start("lines:\n" + line("old", old_unit, std::max(family.setup_address, 1)) +
                 line("new", new_unit, new_address));
    EXPECT_TRUE(eventually([this] {
      json lines = json::parse(daemon.cli({"status", "--json"}).out)["lines"];
      return lines[0]["devices"][0]["state"] == "online" && lines[1]["devices"][0]["state"] == "online";
    }));
  }

  /// Without what belongs to one unit alone.
  [[nodiscard]] std::string portable_backup(const std::string& device) const {
    const Finished backup = daemon.cli({"backup", device});
    EXPECT_EQ(backup.status, 0) << backup.err;
    return std::regex_replace(backup.out, std::regex("\n(device|saved|settings.address) = [^\n]*"), "");
  }

  [[nodiscard]] Finished restore(const std::string& text) const {
    return daemon.cli({"restore", "new", daemon.files().write("edited.backup", text)});
  }

  int new_address;
  Simulator old_unit;
  Simulator new_unit;
  Daemon daemon;
};

class Replacement : public testing::TestWithParam<Family> {};

TEST_P(Replacement, EndsUpLikeTheOldUnit) {
  const Family& family = GetParam();
  const TwoUnits units(family);
  const Daemon& daemon = units.daemon;
  for (const auto& [path, value] : family.changes) {
    const Finished write = daemon.cli({"write", "old.settings." + path, value});
    ASSERT_EQ(write.status, 0) << write.out;
  }
  if (!family.command.empty()) {
    const Finished call =
        daemon.cli({"call", "old", family.command, "file=@" + daemon.files().write("f", family.file)});
    ASSERT_EQ(call.status, 0) << call.err;
  }
  const std::string file = daemon.files().path("old.backup");
  ASSERT_EQ(daemon.cli({"backup", "old", "--out", file}).status, 0);

  const std::string factory = units.portable_backup("new");
  const Finished dry_run = daemon.cli({"restore", "new", file, "--dry-run", "--json"});
  ASSERT_EQ(dry_run.status, 0) << dry_run.err;
  EXPECT_EQ(json_lines(dry_run.out).back()["result"], "differs");
  EXPECT_EQ(units.portable_backup("new"), factory);

  const Finished restore = daemon.cli({"restore", "new", file});
  EXPECT_EQ(restore.status, 0) << restore.out << restore.err;
  EXPECT_EQ(units.portable_backup("new"), units.portable_backup("old"));
  EXPECT_THAT(daemon.cli({"restore", "new", file}).out, HasSubstr("matches the backup already"));
  EXPECT_EQ(json::parse(daemon.cli({"status", "--json"}).out)["lines"][1]["devices"][0]["address"],
            units.new_address);
}

INSTANTIATE_TEST_SUITE_P(
    EachFamily, Replacement,
    testing::Values(
        Family{"gamma8m",
               {{"sensor1.base_height", "12.345"},
                {"key1.quantity", "temperature"},
                {"key1.threshold", "-12.5"}}},
        Family{"bsd5",
               {{"gravity", "9.8155"}, {"product.type", "gasoline"}},
               "strapping.write",
               "0.0\t0.0\n1.0\t100.5\n20.0\t2010.0\n"},
        Family{"trim",
               {{"kp", "0.1"}, {"signal_type", "tc-K"}},
               "program1.write",
               "step,hours,minutes,value,advance,then\n1,2,30,180.5,time,end\n"},
        Family{"pd1cm", {{"unit", "MPa"}, {"filter_time", "7"}, {"scale.input_low", "-0.1"}}},
        Family{
            "cr9007", {{"sample_rate", "3.3Hz"}, {"sensor_type", "Pt50-1.391"}}, "", "", ",jumper=in", 255}));

TEST(CliRestore, WritesNothingFromAFileWithAFault) {
  const TwoUnits units(Family{"pd1cm"});
  const std::string before = units.portable_backup("new");
  const std::string start = "fieldtag-backup 1\ndriver = pd1cm\n[settings]\nsettings.scale.input_low = 5\n";
  for (const auto& [text, cause] : std::vector<std::pair<std::string, std::string>>{
           {start, "truncated"},
           {start + "settings.filter_time = 31 s\n[end]\n",
            ":5: settings.filter_time: 31 is above the maximum"},
           {start + "settings.nothing = 1\n[end]\n", "no such setting"},
           {std::regex_replace(start, std::regex("pd1cm"), "trim") + "[end]\n", "for the driver \"trim\""}}) {
    const Finished restore = units.restore(text);
    EXPECT_EQ(restore.status, 1);
    EXPECT_THAT(restore.err, HasSubstr(cause));
  }
  EXPECT_EQ(units.portable_backup("new"), before);
}

}  // namespace
}  // namespace fieldtag::e2e
