// Builds one exchange: Request(0x08).word(0x0A).word(0).changes()
#pragma once

#include <fieldtag/exchange.hpp>
#include <span>

namespace fieldtag {

class Request {
 public:
  /// A Modbus PDU that starts with this function code.
  explicit Request(std::uint8_t function) {
    exchange_.request.reserve(8);
    byte(function);
  }

  /// Bytes of another protocol, sent as they are.
  static Request raw(std::span<const std::uint8_t> content, EndRule end) {
    Request request;
    request.exchange_.raw = true;
    return request.bytes(content).ends(end);
  }

  Request& byte(std::uint8_t value) {
    exchange_.request.push_back(value);
    return *this;
  }
  /// High byte first.
  Request& word(std::uint16_t value) {
    return byte(static_cast<std::uint8_t>(value >> 8U)).byte(static_cast<std::uint8_t>(value));
  }
  Request& bytes(std::span<const std::uint8_t> content) {
    for (const std::uint8_t value : content) byte(value);
    return *this;
  }

  Request& ends(EndRule rule) { return set(&Exchange::end, rule); }
  Request& changes() { return set(&Exchange::changes, true); }
  Request& no_reply() { return set(&Exchange::no_reply, true); }
  Request& broadcast() { return set(&Exchange::broadcast, true); }
  Request& extra_timeout(Milliseconds time) { return set(&Exchange::extra_timeout, time); }
  Request& rest_after(Milliseconds time) { return set(&Exchange::rest, time); }

  [[nodiscard]] const Exchange& exchange() const { return exchange_; }

 private:
  Request() = default;

  template <typename T>
  Request& set(T Exchange::*field, T value) {
    exchange_.*field = value;
    return *this;
  }

  Exchange exchange_;
};

}  // namespace fieldtag
