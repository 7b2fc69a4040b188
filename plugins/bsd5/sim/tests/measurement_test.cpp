#include <gtest/gtest.h>

#include <cmath>

#include "bench.hpp"

namespace fieldtag::sim::bsd5 {
namespace {

using namespace std::chrono_literals;

constexpr unsigned kFailedFlags = 0x0A, kValidFlags = 0x0C, kAllValid = 0x7FFFF;
constexpr unsigned kLevelAt = 0x0E, kTemperatureAt = 0x10, kTotalVolumeAt = 0x12;
constexpr unsigned kActualDensityAt = 0x1C, kStandardDensityAt = 0x1E, kMinimumLevelAt = 0x24;

// The expected figures were worked from formulas 5 to 22 outside this code, in double precision.
TEST(Calculation, MatchesAWorkedCaseThatUsesEveryStep) {
  Bench bench("BSD5A");
  bench.write_floats(0x1000, {0, 1, 4, 10, 2, 99});  // four points, then filler
  bench.write_floats(0x3000, {0, 80, 350, 950, 7, 7});
  bench.write_words(0x38, {1, 1});                // horizontal, gasoline
  bench.write_floats(0x64, {8, 5, 2, 0.6, 0.2});  // thermometer heights
  bench.write_floats(0x8A, {760, 0.06});          // density and float immersion at set-up
  bench.write_floats(0x9C, {2});                  // pontoon
  bench.write_floats(0xA6, {0.1});                // water float
  bench.write_words(0xC4, {1});                   // reduce to 20 °C
  int channel = 0;
  for (const char* reading : {"6", "0.9", "1.5", "41", "40", "30", "26", "20", "16"}) {
    bench.control("fix sensor1.channel" + std::to_string(++channel) + " " + reading);
  }

  unsigned address = kLevelAt;
  for (const double expected : {6.0023469, 26.325204, 550.36520, 0.97393976, 77.910381, 472.45482, 469.13967,
                                731.39161, 737.15482, 345.82857, 344.68734, 4.1564839, 18.357188}) {
    EXPECT_NEAR(bench.value(address), expected, expected * 1e-6) << "register " << address;
    address += 2;
  }
  EXPECT_EQ(bench.word(kValidFlags), kAllValid);
}

TEST(Calculation, ExpandsTheLaboratoryDensityByProduct) {
  Bench bench;
  bench.control("tank temperature 40");
  std::uint32_t product = 0;
  for (const double expected : {831.83205, 828.69036, 832.41024, 832.24071}) {
    bench.write_words(0x3A, {product++});
    EXPECT_NEAR(bench.value(kActualDensityAt), expected, 1e-3);
    EXPECT_EQ(bench.value(kStandardDensityAt), 850);
  }
  EXPECT_NEAR(bench.value(kMinimumLevelAt), 0.683305, 1e-5);
  bench.write_words(0x3A, {4});
  EXPECT_EQ(bench.word(kValidFlags), kAllValid & ~0x6C0U);
}

TEST(Calculation, TakesTheLaboratoryDensityBelowTheMinimumLevel) {
  Bench bench("BSD5A");
  bench.control("tank density 870");
  EXPECT_NEAR(bench.value(kStandardDensityAt), 870, 0.05);
  bench.control("tank level 3");
  EXPECT_EQ(bench.value(kStandardDensityAt), 850);
}

TEST(Calculation, UsesADp1WithAManualLevel) {
  Bench bench("BSD5A");
  for (const char* line : {"fit 1 DP1", "bind", "tank density 870", "tank temperature 30"})
    bench.control(line);
  EXPECT_EQ(bench.value(kLevelAt), 5);
  EXPECT_EQ(bench.value(kMinimumLevelAt), 1);
  EXPECT_NEAR(bench.value(kStandardDensityAt), 870, 1e-3);
  EXPECT_EQ(bench.word(kValidFlags), kAllValid & ~0x1018U);
}

TEST(Calculation, OneManualThermometerOverridesTheRest) {
  Bench bench;
  bench.write_floats(0x92, {-7});
  bench.write_words(0x62, {0x05200101});
  EXPECT_EQ(bench.value(kTemperatureAt), -7);
  EXPECT_EQ(bench.value(0x26), -7);
}

TEST(Calculation, ReadsAWholeTableOf3000Points) {
  Bench bench;
  for (unsigned first = 0; first < 3000; first += 60) {
    std::vector<double> levels;
    std::vector<double> volumes;
    for (unsigned point = first; point < first + 60; ++point) {
      levels.push_back(point * 0.005);
      volumes.push_back(point);
    }
    bench.write_floats(0x1000 + 2 * first, levels);
    bench.write_floats(0x3000 + 2 * first, volumes);
  }
  bench.control("tank temperature 20");
  bench.control("tank level 14.9925");
  EXPECT_NEAR(bench.value(kTotalVolumeAt), 2998.5, 1e-3);
  EXPECT_EQ(bench.word(kValidFlags), kAllValid);
  bench.control("tank level 15");
  EXPECT_EQ(bench.word(kValidFlags) & 0x665, 1U);
}

TEST(Calculation, CorrectsTheFirstFloat) {
  Bench bench;
  bench.control("tank level 3");
  bench.write_floats(0x5002, {1, 1.1});
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 3);
  bench.write_words(0x5000, {1});
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 3.1F);
  bench.write_floats(0x5006, {2, 2.1, 4, 4.5});
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 3.3F);
  bench.control("tank level 6");
  EXPECT_FLOAT_EQ(bench.value(0x210), 6900);
  EXPECT_FLOAT_EQ(bench.value(0x212), 320);
}

TEST(Pointers, ConvertToTheUnitThatTheyName) {
  Bench bench;
  bench.write_floats(0x200, {10});
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 7.64F);
  bench.write_words(0x3C, {0x01000300});
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 7640);
  for (const std::uint32_t broken :
       {0x01200300, 0x012D0303, 0x012D0600, 0x012D0700, 0x012D0200, 0x012D0106}) {
    bench.write_words(0x3C, {broken});
    EXPECT_EQ(bench.word(kValidFlags) & 1, 0U) << std::hex << broken;
  }
}

TEST(Flags, ASensorFaultReachesWhatDependsOnIt) {
  Bench bench;
  bench.control("fault sensor1.channel2");
  EXPECT_EQ(bench.send("04 02 0A 00 06"), hex("04 0C 00 00 00 07 00 00 00 02 00 00 00 05"));
  EXPECT_EQ(bench.word(kFailedFlags), 0x1678U);
  EXPECT_EQ(bench.word(kValidFlags), kAllValid & ~0x1678U);
  bench.now = 10min;
  EXPECT_FLOAT_EQ(bench.value(0x14), 0.32F);
  bench.control("fault sensor1.channel2 invalid");
  EXPECT_EQ(bench.word(kFailedFlags), 0U);
  EXPECT_EQ(bench.word(kValidFlags), kAllValid & ~0x1678U);
  bench.control("fault sensor1 none");
  bench.control("fault mass.net failed-only");
  EXPECT_EQ(bench.word(kFailedFlags), 0x400U);
  EXPECT_EQ(bench.word(kValidFlags), kAllValid);
}

TEST(Flags, AnAtrStopsTheAlgorithm) {
  Bench bench;
  bench.control("fit 4 ATR-04");
  EXPECT_EQ(bench.word(kValidFlags), 0x0003F800U);
  bench.control("remove 4");
  EXPECT_EQ(bench.word(kValidFlags), kAllValid);
  EXPECT_EQ(bench.word(0x800), 0U);
  EXPECT_EQ(bench.word(0x80A), 0U);
}

TEST(Sensors, ShowTheCodesAndChannelsOfTables8To10) {
  struct Case {
    const char *model, *type;
    std::uint32_t code;
    unsigned channels;
  };
  const Case cases[] = {
      {"BSD5A", "DUU6", 0x50, 12},           {"BSD5A", "DUU6-1", 0x51, 13},
      {"BSD5A", "DUU2M-12-1", 0x1B, 4},      {"BSD5A", "DUU2M-16-1", 0x4B, 6},
      {"BSD5A", "DTM2-1-16", 0x9F, 16},      {"BSD5A", "DTM2-0-1", 0xB0, 1},
      {"BSD5A", "DTM3-16", 0xCF, 16},        {"BSD5A", "DUU10-14", 0x7B, 5},
      {"BSD5N", "DUU10-08", 0x60AFE310, 4},  {"BSD5N", "DTM3-5", 0x60AFE311, 5},
      {"BSD5N", "DUU11-02", 0x60AFE381, 19}, {"BSD5N", "DUU11-12-bottom", 0x60AFE381, 22},
      {"BSD5N", "ATR-10", 0x60AFE382, 21},   {"BSD5N", "ATR-02-layer", 0x60AFE382, 23},
      {"BSD5N", "p20", 0x6FCF, 2},           {"BSD5N", "RDU3", 0x60AFE4C9, 5},
  };
  for (const Case& test : cases) {
    SCOPED_TRACE(test.type);
    Bench bench(test.model);
    bench.control(std::string("fit 1 ") + test.type);
    EXPECT_EQ(bench.word(0x200), test.code);
    EXPECT_EQ(bench.word(0x20A), (1U << test.channels) - 1);
    EXPECT_EQ(bench.word(0x20E), (1U << test.channels) - 1);
  }
}

TEST(Values, DependOnTheTimeAloneUntilFrozen) {
  Bench polled("BSD5A");
  EXPECT_FLOAT_EQ(polled.value(kLevelAt), 7.63F);
  for (; polled.now < 15min; polled.now += 1min) EXPECT_EQ(polled.word(kValidFlags), kAllValid);
  Bench idle("BSD5A");
  idle.now = 15min;
  const Bytes then = idle.send("04 00 00 00 32");
  EXPECT_EQ(polled.send("04 00 00 00 32"), then);
  EXPECT_FLOAT_EQ(idle.value(kLevelAt), 8.13F);

  idle.control("freeze");
  idle.now = 40min;
  EXPECT_EQ(idle.send("04 00 00 00 32"), then);
  idle.control("freeze off");
  idle.now = 55min;
  EXPECT_FLOAT_EQ(idle.value(kLevelAt), 7.63F);
}

TEST(Values, CanBeFixedAndReleased) {
  Bench bench;
  bench.control("fix level nan");
  EXPECT_TRUE(std::isnan(bench.value(kLevelAt)));
  EXPECT_EQ(bench.word(kValidFlags), kAllValid);
  bench.control("fix level auto");
  EXPECT_FLOAT_EQ(bench.value(kLevelAt), 7.63F);
}

TEST(Outputs, FollowTheirChannelOrElseTheMaster) {
  Bench bench;
  bench.control("tank level 3");
  bench.write_words(0x04, {0, 1});
  bench.write_floats(0x100, {12, 12, 1, 15});
  EXPECT_EQ(bench.setting(0x100), 0);
  unsigned address = 0x28;
  for (const float expected : {25.F, 50.F, 20.F, 75.F}) {
    EXPECT_FLOAT_EQ(bench.value(address), expected);
    address += 2;
  }
  bench.control("fault sensor1");
  EXPECT_EQ(bench.value(0x28), 100);
}

TEST(Keys, SwitchWithHysteresisAndOnAFault) {
  Bench bench;
  bench.write_floats(0x30, {800, 8, 50, 0.5});
  bench.write_words(0x28, {0, 1, 0x01300200, 0x012D0200});  // direct in cm, inverse in m
  const std::pair<const char*, unsigned> steps[] = {{"tank level 7", 2},   {"tank level 7.9", 2},
                                                    {"tank level 8", 1},   {"tank level 7.5", 1},
                                                    {"tank level 7.4", 2}, {"fault sensor1", 1}};
  for (const auto& [line, keys] : steps) {
    bench.control(line);
    EXPECT_EQ(bench.word(0x30), keys) << line;
  }
  EXPECT_EQ(bench.send("05 00 00 00 00"), hex("05 00 00 00 00"));
  EXPECT_EQ(bench.word(0x30), 1U);
}

}  // namespace
}  // namespace fieldtag::sim::bsd5
