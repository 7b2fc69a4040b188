#include "gateway/endpoint.hpp"

#include <arpa/inet.h>
#include <netdb.h>

#include <array>
#include <fieldtag/text/utf8.hpp>

#include "common/error.hpp"
#include "common/numbers.hpp"

namespace fieldtag::gateway {

Endpoint Endpoint::parse(const std::string& text) {
  const std::size_t colon = text.rfind(':');
  std::string host = colon == std::string::npos ? "" : text.substr(0, colon);
  if (host.empty() || host == "localhost") host = "127.0.0.1";
  const auto port =
      client::parse_number<std::uint16_t>(colon == std::string::npos ? text : text.substr(colon + 1));

  Endpoint endpoint;
  bool valid = false;
  if (host.starts_with('[') && host.ends_with(']')) {
    auto& address = reinterpret_cast<sockaddr_in6&>(endpoint.storage);
    address.sin6_family = AF_INET6;
    address.sin6_port = htons(port.value_or(0));
    valid = inet_pton(AF_INET6, host.substr(1, host.size() - 2).c_str(), &address.sin6_addr) == 1;
  } else {
    auto& address = reinterpret_cast<sockaddr_in&>(endpoint.storage);
    address.sin_family = AF_INET;
    address.sin_port = htons(port.value_or(0));
    valid = inet_pton(AF_INET, host.c_str(), &address.sin_addr) == 1;
  }
  if (valid && port) return endpoint;
  throw client::UsageError("--listen: " + text::excerpt(text) +
                           " is not PORT, IPV4:PORT or [IPV6]:PORT, such as 127.0.0.1:1502");
}

std::string Endpoint::str() const {
  std::array<char, NI_MAXHOST> host{};
  std::array<char, NI_MAXSERV> port{};
  getnameinfo(reinterpret_cast<const sockaddr*>(&storage), size, host.data(), host.size(), port.data(),
              port.size(), NI_NUMERICHOST | NI_NUMERICSERV);
  const std::string name = host.data();
  return (storage.ss_family == AF_INET6 ? '[' + name + ']' : name) + ':' + port.data();
}

bool Endpoint::is_loopback() const {
  const std::string text = str();
  return text.starts_with("127.") || text.starts_with("[::1]");
}

}  // namespace fieldtag::gateway
