#pragma once

#include <gtest/gtest.h>

#include <string>

#include "fieldtag/text/error.hpp"

// Expects `statement` to throw text::Error with `part` in its message.
#define EXPECT_REFUSAL(statement, part) \
  EXPECT_PRED_FORMAT2(::testing::IsSubstring, part, ::fieldtag::text::refusal_of([&] { statement; }))

namespace fieldtag::text {

template <typename Action>
std::string refusal_of(const Action& action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace fieldtag::text
