#include <gtest/gtest.h>
#include <rapidcheck.h>

#include <fieldtag/modbus/planner.hpp>

namespace fieldtag::modbus {
namespace {

TEST(Planner, NeverBridgesAHoleUnlessAllowed) {
  const std::vector<Span> wanted{{holding(13), 1}, {holding(10), 1}, {holding(12), 1}, {input(14), 1}};
  EXPECT_EQ(plan_reads(wanted, {}), (std::vector<Span>{{holding(10), 1}, {holding(12), 2}, {input(14), 1}}));
  EXPECT_EQ(plan_reads(wanted, {.max_gap = 1}), (std::vector<Span>{{holding(10), 4}, {input(14), 1}}));
}

TEST(Planner, RefusesASpanThatNoRequestCanHold) {
  EXPECT_THROW(plan_reads({{holding(0), 126}}, {}), std::invalid_argument);
  EXPECT_THROW(plan_reads({{holding(0xFFFF), 2}}, {}), std::invalid_argument);
}

TEST(Planner, NeverBreaksALimitOrSplitsAValue) {
  rc::detail::TestParams seeded;
  seeded.seed = 1;
  seeded.maxSuccess = 300;
  const auto property = [] {
    const auto pick = [](int low, int high) {
      return static_cast<std::uint16_t>(*rc::gen::resize(100, rc::gen::inRange(low, high + 1)));
    };
    const Limits limits{.max_read = pick(6, 125), .alignment = pick(1, 2), .max_gap = pick(0, 12)};
    std::vector<Span> wanted(pick(1, 80));
    for (Span& span : wanted)
      span = {{pick(0, 1) != 0 ? Space::input : Space::holding, pick(0, 300)}, pick(1, 4)};

    const std::vector<Span> reads = plan_reads(wanted, limits);
    for (const Span& span : wanted) {
      RC_ASSERT(
          std::any_of(reads.begin(), reads.end(), [&](const Span& read) { return read.contains(span); }));
    }
    for (const Span& read : reads) {
      RC_ASSERT(read.count <= limits.max_read);
      RC_ASSERT(read.start.address % limits.alignment == 0 && read.count % limits.alignment == 0U);
      std::uint32_t gap = 0;
      for (std::uint32_t address = read.start.address; address < read.end(); ++address) {
        const Span one{{read.start.space, static_cast<std::uint16_t>(address)}, 1};
        const auto needs_it = [&](const Span& span) { return aligned(span, limits).contains(one); };
        gap = std::any_of(wanted.begin(), wanted.end(), needs_it) ? 0 : gap + 1;
        RC_ASSERT(gap <= limits.max_gap);
      }
    }
  };
  const auto result = rc::detail::checkTestable(property, rc::detail::TestMetadata{}, seeded);
  EXPECT_TRUE(result.is<rc::detail::SuccessResult>()) << result;
}

}  // namespace
}  // namespace fieldtag::modbus
