#pragma once

#include <gmock/gmock.h>
#include <google/protobuf/text_format.h>

#include <filesystem>
#include <string>

namespace fieldtag::cli {

using testing::ElementsAre;
using testing::HasSubstr;

/// From protobuf's text format.
template <typename Message>
Message message(const std::string& text) {
  Message parsed;
  EXPECT_TRUE(google::protobuf::TextFormat::ParseFromString(text, &parsed)) << text;
  return parsed;
}

template <typename Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "no error";
}

struct ScratchFolder {
  ScratchFolder() { EXPECT_NE(mkdtemp(path.data()), nullptr); }
  ~ScratchFolder() { std::filesystem::remove_all(path); }

  std::string path = testing::TempDir() + "fieldtag-XXXXXX";
};

}  // namespace fieldtag::cli
