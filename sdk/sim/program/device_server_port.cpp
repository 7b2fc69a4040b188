// A serial device server: the wire's bytes, unchanged, over TCP.
#include "program/network_port.hpp"
#include "program/paced_line.hpp"

namespace fieldtag::sim {
namespace {

class DeviceServerPort final : public NetworkPort, private MasterEnd {
 public:
  DeviceServerPort(Bus& bus, const std::string& place, std::uint32_t baud)
      : NetworkPort(place), bus_(bus), line_(bus), baud_(baud) {}

  [[nodiscard]] PortKind kind() const override { return PortKind::device_server; }

  void watch(Poller& poller) override {
    watch_sockets(poller);
    line_.watch(poller);
  }

  void serve(const Poller& poller) override {
    line_.serve(*this);
    const bool hang_up = bus_.take_hang_up();
    for (Connection& connection : connections()) {
      const bool talking = connection.socket.get() == talker_;
      connection.closing |= connection.input_ended && !(talking && bus_.next_event());
      connection.closing |= talking && hang_up && !connection.mute;
      if (talking && connection.closing) talker_ = -1;
    }
    tend_connections(poller);
  }

  std::size_t drop_connections() override {
    talker_ = -1;
    return NetworkPort::drop_connections();
  }

 private:
  std::size_t read(std::span<std::uint8_t> buffer) override {
    for (Connection& connection : connections()) {
      if (const std::size_t size = connection.read(buffer)) {
        talker_ = connection.socket.get();
        return size;
      }
    }
    return 0;
  }

  void write(const Bytes& bytes) override {
    for (Connection& connection : connections()) {
      if (connection.socket.get() == talker_) connection.write(bytes);
    }
  }

  Speed speed() override { return {baud_}; }

  Bus& bus_;
  PacedLine line_;
  std::uint32_t baud_;
  /// The socket that sent last, which gets what the wire carries.
  int talker_ = -1;
};

}  // namespace

std::unique_ptr<Port> open_device_server(Bus& bus, const std::string& place, std::uint32_t baud) {
  return std::make_unique<DeviceServerPort>(bus, place, baud);
}

}  // namespace fieldtag::sim
