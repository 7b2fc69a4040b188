// The ways a master reaches the units.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>

#include "fieldtag/sim/bus.hpp"
#include "program/system.hpp"

namespace fieldtag::sim {

enum class PortKind { terminal, gateway, device_server };

class Port {
 public:
  virtual ~Port() = default;

  [[nodiscard]] virtual PortKind kind() const = 0;
  /// What a master is told to open.
  [[nodiscard]] virtual std::string name() const = 0;

  virtual void watch(Poller& poller) = 0;
  virtual void serve(const Poller& poller) = 0;

  [[nodiscard]] virtual bool plugged() const = 0;
  virtual void plug() = 0;
  virtual void unplug() = 0;

  /// Each returns how many connections it affected.
  virtual std::size_t mute_connections() { return 0; }
  virtual std::size_t drop_connections() { return 0; }
  /// Connections accepted since the start.
  [[nodiscard]] virtual std::uint64_t accepted() const { return 0; }

  /// Ends what a fault has left running outside the bus.
  virtual void clear_faults(std::optional<std::uint8_t> /*address*/) {}
};

/// With an empty `link`, masters open the terminal by its own name.
std::unique_ptr<Port> open_terminal(Bus& bus, const std::string& link, std::uint32_t baud);
std::unique_ptr<Port> open_gateway(Bus& bus, const std::string& place, std::uint64_t seed);
std::unique_ptr<Port> open_device_server(Bus& bus, const std::string& place, std::uint32_t baud);

}  // namespace fieldtag::sim
