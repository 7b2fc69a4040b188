#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>

#include "fieldtag/text/utf8.hpp"

namespace fieldtag::text {

// A fault in a file that a user wrote. what() is "FILE:LINE: cause", or "FILE: cause" when `line` is 0 (the
// file as a whole). It has been through printable(), so it is safe for a log or a terminal.
class Error : public std::runtime_error {
 public:
  Error(std::string_view file_name, std::size_t line, std::string_view cause)
      : std::runtime_error(printable(file_name) + (line == 0 ? "" : ":" + std::to_string(line)) + ": " +
                           printable(cause)),
        line_(line) {}

  // From 1; 0 for the file as a whole.
  std::size_t line() const noexcept { return line_; }

 private:
  std::size_t line_;
};

}  // namespace fieldtag::text
