#pragma once

#include <cstdint>
#include <stdexcept>
#include <string>

namespace fieldtag::gateway {

/// Modbus exception codes. After any but `not_as_asked` and `no_answer`, a write has changed nothing.
enum class Code : std::uint8_t {
  none = 0x00,
  illegal_function = 0x01,
  illegal_address = 0x02,
  illegal_value = 0x03,
  not_as_asked = 0x04,  ///< "Server device failure"
  busy = 0x06,
  unreachable = 0x0A,  ///< "Gateway path unavailable"
  no_answer = 0x0B,    ///< "Gateway target device failed to respond"
};

/// What came of a write.
struct Answer {
  Code code = Code::none;
  std::string cause;
};

/// Ends a request with an exception reply. The text is for the log.
class Refusal : public std::runtime_error {
 public:
  Refusal(Code code, const std::string& cause) : std::runtime_error(cause), code_(code) {}

  [[nodiscard]] Code code() const { return code_; }

 private:
  Code code_;
};

}  // namespace fieldtag::gateway
