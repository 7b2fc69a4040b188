// What the handlers know of a call. They see protobuf messages and this; only server.cpp sees gRPC.
#pragma once

#include "host/plant/host.hpp"
#include "host/tags/pattern.hpp"

namespace fieldtag::host::api {

namespace limits {
inline constexpr int kMessageBytes = 8 << 20;
inline constexpr int kPatterns = 10'000;
/// Of those, with a '*'.
inline constexpr int kWildcards = 100;
inline constexpr std::size_t kNameBytes = 512;
inline constexpr int kWritesInABatch = 1000;
inline constexpr int kArguments = 64;
inline constexpr int kValuesInARead = 250'000;
}  // namespace limits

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

struct Caller {
  std::string name;
  std::string peer;
  Access role = Access::service;
  /// Other tags do not exist for this caller.
  PatternSet visible;
};

struct Request {
  Host& host;
  Caller caller;
  /// On the loop's clock.
  Time deadline = kNever;
  /// The caller has cancelled or gone, or its deadline has passed.
  std::function<bool()> gone;
};

/// False once the caller is gone.
template <typename Message>
using Send = std::function<bool(const Message&)>;

}  // namespace fieldtag::host::api
