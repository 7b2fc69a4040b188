#pragma once

#include <sys/socket.h>

#include <string>

namespace fieldtag::gateway {

/// Port 502 needs a privilege.
inline constexpr const char* kDefaultListen = "127.0.0.1:1502";

/// An IPv4 or IPv6 address with a port.
struct Endpoint {
  sockaddr_storage storage{};
  socklen_t size = sizeof(storage);

  /// PORT, HOST:PORT or [IPV6]:PORT. Without a host, 127.0.0.1. Throws UsageError.
  static Endpoint parse(const std::string& text);

  [[nodiscard]] sockaddr* address() { return reinterpret_cast<sockaddr*>(&storage); }
  [[nodiscard]] std::string str() const;
  [[nodiscard]] bool is_loopback() const;
};

}  // namespace fieldtag::gateway
