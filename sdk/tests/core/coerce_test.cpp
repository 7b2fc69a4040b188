#include <gmock/gmock.h>

#include <fieldtag/hosting/coerce.hpp>

namespace fieldtag::hosting {
namespace {

std::string misfit(const Spec& spec, const Value& value, bool secret = false) {
  try {
    return "accepted as " + cat(coerce(spec, value, secret));
  } catch (const Failure& failure) {
    return failure.what();
  }
}

TEST(Coerce, ParsesTextAsTheTagsType) {
  EXPECT_EQ(coerce({Type::float32}, "-7.63"), Value(-7.63F));
  EXPECT_EQ(coerce({Type::float64}, 0.1F), Value(0.1));
  EXPECT_EQ(coerce({Type::int64}, "0x1F"), Value(std::int64_t{31}));
  EXPECT_EQ(coerce({Type::int64}, "1e6"), Value(std::int64_t{1000000}));
  EXPECT_EQ(coerce({Type::uint64}, "18446744073709551615"), Value(~std::uint64_t{0}));
  EXPECT_EQ(coerce({Type::boolean}, "ON"), Value(true));
}

TEST(Coerce, NamesTheCauseOfAMisfit) {
  EXPECT_EQ(misfit({Type::int64}, 1.5), "'1.5' is not a whole number");
  EXPECT_EQ(misfit({Type::uint64}, "-1"), "'-1' is out of range");
  EXPECT_EQ(misfit({Type::float32}, "nan"), "'nan' is not a finite number");
  EXPECT_EQ(misfit({Type::float32}, "1e40"), "'1e40' does not fit a 32-bit float");
  EXPECT_EQ(misfit({Type::float64}, "1,5"), "'1,5' is not a number: use a decimal point, and no commas");
  EXPECT_EQ(misfit({Type::boolean}, "2"), "'2' is not true or false (or on, off, 1, 0)");
  EXPECT_EQ(misfit({Type::float64, "m", 0, 25}, "25.5"), "'25.5' is above the maximum of 25 m");
  EXPECT_EQ(misfit({Type::int64, "", 0, 9999}, "12345", true), "the value is above the maximum of 9999");
}

TEST(Coerce, ALimitWithNoExactFloatStillAdmitsItself) {
  EXPECT_EQ(coerce({Type::float32, "", 0, 0.1}, "0.1"), Value(0.1F));
}

TEST(Coerce, AChoiceComesAsNameOrNumber) {
  const Spec spec{.type = Type::choice, .choices = {{0, "1"}, {1, "2"}, {5, "MPa"}}};
  EXPECT_EQ(coerce(spec, "5"), Value("MPa"));
  EXPECT_EQ(coerce(spec, "1"), Value("1"));
  EXPECT_EQ(coerce(spec, std::int64_t{1}), Value("2"));
  EXPECT_EQ(misfit(spec, "mPa"), "'mPa' is not one of: 1 (0), 2 (1), MPa (5)");
}

TEST(Coerce, ArgumentsMustBeKnownSingleAndComplete) {
  const std::vector<Parameter> parameters{{"points", "", {Type::int64}},
                                          {"file", "a table", {Type::file}, true}};
  const auto refusal = [&](const std::vector<Argument>& arguments) {
    return [=] { coerce_arguments(parameters, arguments); };
  };
  using ::testing::HasSubstr;
  using ::testing::ThrowsMessage;
  EXPECT_THAT(refusal({{"pionts", "1"}}), ThrowsMessage<Failure>(HasSubstr("did you mean 'points'")));
  EXPECT_THAT(refusal({{"points", "1"}, {"points", "2"}}), ThrowsMessage<Failure>(HasSubstr("twice")));
  EXPECT_THAT(refusal({}), ThrowsMessage<Failure>(HasSubstr("'file' is required")));
  EXPECT_THAT(refusal({{"file", "t.txt"}}), ThrowsMessage<Failure>(HasSubstr("file=@FILE")));
}

}  // namespace
}  // namespace fieldtag::hosting
