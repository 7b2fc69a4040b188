// A call's failure, in the terms of the API but without gRPC's headers.
#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace fieldtag::host::api {

class ApiError : public std::runtime_error {
 public:
  enum class Code : std::uint8_t {
    invalid_argument,
    not_found,
    over_limit,
    failed_precondition,
    unauthenticated,
    permission_denied,
    unavailable
  };

  ApiError(Code code, const std::string& message) : std::runtime_error(message), code_(code) {}
  [[nodiscard]] Code code() const { return code_; }

 private:
  Code code_;
};

}  // namespace fieldtag::host::api
