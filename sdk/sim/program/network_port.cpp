#include "program/network_port.hpp"

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/socket.h>

#include <array>
#include <cerrno>
#include <stdexcept>

#include "program/words.hpp"

namespace fieldtag::sim {
namespace {

constexpr std::size_t kMostConnections = 512;
constexpr Time kAcceptPause = std::chrono::milliseconds(100);

void switch_on(const Descriptor& socket, int level, int option) {
  const int on = 1;
  ::setsockopt(socket.get(), level, option, &on, sizeof on);
}

}  // namespace

std::size_t Connection::read(std::span<std::uint8_t> buffer) {
  if (input_ended || closing) return 0;
  const ssize_t size = ::recv(socket.get(), buffer.data(), buffer.size(), 0);
  if (size > 0) return mute ? 0 : static_cast<std::size_t>(size);
  input_ended = size == 0;
  closing = size == 0 ? mute : errno != EAGAIN;
  return 0;
}

void Connection::write(const Bytes& bytes) {
  if (mute || closing || bytes.empty()) return;
  // A peer that lets the socket's buffer fill up is cut off.
  closing = ::send(socket.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL) != std::ssize(bytes);
}

NetworkPort::NetworkPort(const std::string& place) {
  const std::size_t colon = place.rfind(':');
  if (colon != std::string::npos && colon > 0) host_ = place.substr(0, colon);
  if (host_.starts_with('[') && host_.ends_with(']')) host_ = host_.substr(1, host_.size() - 2);
  const std::string port = colon == std::string::npos ? place : place.substr(colon + 1);
  service_ = std::to_string(parse_integer(port, "the port", 0, 65535));
  listen();
}

std::string NetworkPort::name() const {
  const std::string host = host_.find(':') == std::string::npos ? host_ : "[" + host_ + "]";
  return (kind() == PortKind::gateway ? "tcp://" : "raw://") + host + ":" + service_;
}

void NetworkPort::listen() {
  const addrinfo hints{.ai_flags = AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = ::getaddrinfo(host_.c_str(), service_.c_str(), &hints, &found); error != 0) {
    throw std::runtime_error("cannot resolve " + in_quotes(host_) + ": " + ::gai_strerror(error));
  }
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> address(found, ::freeaddrinfo);
  Descriptor listener(::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
  switch_on(listener, SOL_SOCKET, SO_REUSEADDR);
  std::array<char, NI_MAXSERV> service{};
  if (!listener || ::bind(listener.get(), address->ai_addr, address->ai_addrlen) != 0 ||
      ::listen(listener.get(), SOMAXCONN) != 0 ||
      ::getsockname(listener.get(), address->ai_addr, &address->ai_addrlen) != 0 ||
      ::getnameinfo(address->ai_addr, address->ai_addrlen, nullptr, 0, service.data(), NI_MAXSERV,
                    NI_NUMERICSERV) != 0) {
    throw_errno("cannot listen on " + host_ + ":" + service_);
  }
  service_ = service.data();
  listener_ = std::move(listener);
}

void NetworkPort::unplug() {
  listener_ = Descriptor();
  drop_connections();
}

std::size_t NetworkPort::mute_connections() {
  for (Connection& connection : connections_) connection.mute = true;
  return connections_.size();
}

std::size_t NetworkPort::drop_connections() { return std::exchange(connections_, {}).size(); }

void NetworkPort::watch_sockets(Poller& poller) {
  if (uptime() >= accept_from_) {
    poller.watch(listener_.get());
  } else {
    poller.wake_at(accept_from_);
  }
  for (const Connection& connection : connections_) {
    if (!connection.input_ended) poller.watch(connection.socket.get());
  }
}

void NetworkPort::tend_connections(const Poller& poller) {
  connections_.remove_if([](const Connection& connection) { return connection.closing; });
  if (!poller.ready(listener_.get())) return;
  Descriptor socket(::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  // Out of descriptors, the listener stays ready, and would make the loop spin.
  if (!socket && errno != EAGAIN) accept_from_ = uptime() + kAcceptPause;
  if (!socket || connections_.size() >= kMostConnections) return;
  switch_on(socket, IPPROTO_TCP, TCP_NODELAY);
  connections_.emplace_back().socket = std::move(socket);
  ++accepted_;
}

}  // namespace fieldtag::sim
