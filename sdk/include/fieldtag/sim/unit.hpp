// What a simulated instrument implements. The simulator kit supplies the wire: framing, pacing and faults.
//
// Nothing here is shared with the driver side of the SDK, so that a driver and its simulator cannot agree on
// a mistake.
#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

namespace fieldtag::sim {

using Bytes = std::vector<std::uint8_t>;

/// Time since the simulation began. A unit never reads a clock, so tests can run it on a fake one.
using Time = std::chrono::nanoseconds;

enum class Framing { rtu, ascii };

/// How a unit listens at this moment.
struct LineSettings {
  std::uint8_t address = 1;
  std::uint32_t baud = 9600;
  Framing framing = Framing::rtu;
  /// The character that follows CR at the end of an ASCII frame.
  std::uint8_t ascii_end = '\n';
  /// An RTU request after less silence than this is not heard.
  double silence_chars = 3.5;
};

struct Request {
  std::uint8_t address = 0;
  /// Function code and data, never empty.
  Bytes pdu;
  /// When the last byte arrived.
  Time now{};
};

struct Reply {
  /// Function code and data. The kit adds the request's address and the checksum.
  Bytes pdu;
  /// From the end of the request to the first byte of the reply.
  Time turnaround = std::chrono::milliseconds(5);
};

/// Something done to a unit from outside the wire: breaking a sensor, moving a jumper, pressing a key.
struct Control {
  std::string name;
  /// Such as "SENSOR CODE".
  std::string arguments;
  std::string help;
};

class Unit {
 public:
  virtual ~Unit() = default;

  /// Asked before each request. A reply is framed under the settings that its request was heard with.
  [[nodiscard]] virtual LineSettings line(Time now) = 0;

  /// Receives every intact frame in the unit's framing and baud rate, whatever its address: the unit decides
  /// what is meant for it. No reply means silence.
  virtual std::optional<Reply> handle(const Request& request) = 0;

  /// A frame with a wrong checksum went by.
  virtual void hear_damaged_frame(Time /*now*/) {}

  [[nodiscard]] virtual std::vector<Control> controls() const { return {}; }

  /// Carries out one of controls() and returns a line that says what happened. Throws
  /// std::invalid_argument, naming the cause, for an unknown name or wrong arguments.
  virtual std::string control(const std::string& name, std::span<const std::string> arguments, Time now) = 0;
};

struct UnitOptions {
  std::uint8_t address = 1;
  std::uint32_t baud = 9600;
  /// Empty: the family's own default.
  std::optional<Framing> framing;
  /// The family's own options, such as its model.
  std::map<std::string, std::string> extra;
};

struct Family {
  /// The name of the driver that polls it.
  std::string name;
  /// One line for --help, naming the keys of UnitOptions::extra.
  std::string description;
  /// Throws std::invalid_argument, naming the cause, for options that the real instrument could not have.
  std::function<std::unique_ptr<Unit>(const UnitOptions&)> make;
};

}  // namespace fieldtag::sim
