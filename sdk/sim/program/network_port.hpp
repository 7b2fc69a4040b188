// What the gateway and the device server have in common: a listening socket and its connections.
#pragma once

#include <list>
#include <span>
#include <string>

#include "program/port.hpp"
#include "wire/outbox.hpp"

namespace fieldtag::sim {

struct Connection {
  /// Returns 0 if nothing waits.
  std::size_t read(std::span<std::uint8_t> buffer);
  void write(const Bytes& bytes);

  Descriptor socket;
  /// Half-open: its input is thrown away, and it is sent nothing.
  bool mute = false;
  /// The peer will send no more, but may still wait for a reply.
  bool input_ended = false;
  bool closing = false;
  // Used by the gateway alone: a device server's connections share the bus.
  Bytes input;
  Outbox outbox;
};

class NetworkPort : public Port {
 public:
  /// `place` is [HOST:]PORT.
  explicit NetworkPort(const std::string& place);

  [[nodiscard]] std::string name() const override;
  [[nodiscard]] bool plugged() const override { return static_cast<bool>(listener_); }
  void plug() override { listen(); }
  void unplug() override;
  std::size_t mute_connections() override;
  std::size_t drop_connections() override;
  [[nodiscard]] std::uint64_t accepted() const override { return accepted_; }

 protected:
  void watch_sockets(Poller& poller);
  /// Removes the connections that are closing, and takes a new one if it waits.
  void tend_connections(const Poller& poller);
  std::list<Connection>& connections() { return connections_; }

 private:
  void listen();

  std::string host_ = "127.0.0.1";
  std::string service_;
  Descriptor listener_;
  Time accept_from_{};
  std::list<Connection> connections_;
  std::uint64_t accepted_ = 0;
};

}  // namespace fieldtag::sim
