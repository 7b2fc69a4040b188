#include "fieldtag/text/number.hpp"

#include "refusal.hpp"

namespace fieldtag::text {
namespace {

// Reads `text` on line 2 of a file that has `other` on line 1.
double real_beside(std::string_view text, std::string_view other = "", char delimiter = ';') {
  NumberReader reader("f", delimiter);
  reader.observe(other, 1);
  reader.observe(text, 2);
  return reader.real(text, 2);
}

TEST(Number, ReadsWhatPeopleType) {
  const std::pair<const char*, double> cases[] = {{"0.001", 0.001},
                                                  {"0,001", 0.001},
                                                  {"+5", 5},
                                                  {"\u22120,5", -0.5},
                                                  {".5", 0.5},
                                                  {"5.", 5},
                                                  {"010", 10},
                                                  {"1,234E+03", 1234},
                                                  {"1e-3", 0.001},
                                                  {"1 234,567", 1234.567},
                                                  {"1\u00A0234", 1234},
                                                  {"1'234.5", 1234.5},
                                                  {"1,234.5", 1234.5},
                                                  {"1.234,5", 1234.5},
                                                  {"1.234.567", 1234567},
                                                  {"1234,567", 1234.567},
                                                  {"0x1E", 30}};
  for (const auto& [text, value] : cases) EXPECT_EQ(real_beside(text), value) << text;
}

TEST(Number, RefusesWhatIsNotOne) {
  for (const char* text :
       {"nan", "inf", "-",   ".",  "5,", "1 23", "12 3456", "1,23,456",    "01.05.2024", "5%",   "5 m",
        "(5)", "5-",  "--5", "1e", "e5", "0x",   "0xG",     "1,234.567,8", "1.234 567",  "0 123"}) {
    EXPECT_REFUSAL(real_beside(text), "is not a number") << text;
  }
  EXPECT_REFUSAL(real_beside("1e999"), "too large");
  EXPECT_REFUSAL(NumberReader("f").real(" ", 4, "scale"), "f:4: scale is empty");
}

TEST(Number, SettlesThreeDecimalsFromEvidence) {
  EXPECT_EQ(real_beside("1,250", "0,5"), 1.25);
  EXPECT_EQ(real_beside("1.250", "0.000"), 1.25);
  EXPECT_EQ(real_beside("1.250", "", ','), 1.25);
  EXPECT_EQ(real_beside("1,250", "0.5", ','), 1250);
  EXPECT_EQ(real_beside("1,250", "2,000.5"), 1250);
  EXPECT_EQ(real_beside("1.250", "2.000.000"), 1250);
}

TEST(Number, NeverGuessesByAFactorOfAThousand) {
  EXPECT_REFUSAL(real_beside("1,234"),
                 "f:2: \"1,234\" is ambiguous; write 1234 for thousands, or 1,2340 for");
  EXPECT_REFUSAL(real_beside("1.234", "1."), "ambiguous");
  EXPECT_REFUSAL(real_beside("1,234", "", ','), "ambiguous");
  EXPECT_REFUSAL(real_beside("1.250", "0,5"), "or 1,2500 for a fraction");
  EXPECT_REFUSAL(real_beside("1.250", "0,5", ','), "ambiguous");
  EXPECT_REFUSAL(real_beside("1.5", "0,5"), "f:2: \"1.5\" and \"0,5\" on line 1 differ in decimal mark");
}

TEST(Number, ReadsIntegersExactly) {
  const NumberReader reader("f");
  EXPECT_EQ(reader.integer("40 001", 1), 40001);
  EXPECT_EQ(reader.integer("12,0", 1), 12);
  EXPECT_EQ(reader.integer<std::uint16_t>("0XffFF", 1), 65535);
  EXPECT_EQ(reader.integer("-9223372036854775808", 1), INT64_MIN);
  EXPECT_EQ(reader.integer<std::uint64_t>("18446744073709551615", 1), UINT64_MAX);
  EXPECT_REFUSAL(reader.integer("9223372036854775808", 1), "is outside");
  EXPECT_REFUSAL(reader.integer<std::uint64_t>("18446744073709551616", 1), "is outside");
  EXPECT_REFUSAL(reader.integer<std::uint16_t>("-1", 1, "address"), "address \"-1\" is outside 0 to 65535");
  EXPECT_REFUSAL(reader.integer("1.5", 1), "not a whole number");
  EXPECT_REFUSAL(reader.integer("1.23457E+11", 1), "write all its digits");
}

}  // namespace
}  // namespace fieldtag::text
