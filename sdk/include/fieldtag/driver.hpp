// What a plugin's author implements. The constructor takes a Device& and adds groups, tags and commands to
// it, most often through modbus::Table. It refuses bad options by throwing.
#pragma once

#include <fieldtag/device.hpp>

namespace fieldtag {

struct Identity {
  std::string model;
  std::string firmware;
};

/// Thrown by identify(), saying which fact did not fit.
class WrongDevice : public Failure {
 public:
  explicit WrongDevice(const std::string& why) : Failure(Reason::wrong_device, why) {}
};

class Driver {
 public:
  Driver() = default;
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;
  virtual ~Driver() = default;

  /// Runs before any poll or write, and again after each outage: the instrument may have been replaced, so
  /// forget here what was read from it. A Modbus exception that escapes, other than 4, 5 and 6, counts as
  /// WrongDevice, as does an unexpected reply.
  virtual Task<Identity> identify(Link& link) = 0;

  /// Emits what the instrument can tell about its own health, and changes nothing.
  virtual Task<> diagnose(Link& /*link*/, Call& /*report*/) { co_return; }

  /// What an exception code means for this family. Empty: show the code alone.
  [[nodiscard]] virtual std::string explain_exception(std::uint8_t code) const {
    return std::string(modbus::exception_name(code));
  }
};

}  // namespace fieldtag
