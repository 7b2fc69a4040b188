// Where commands come from: standard input, and a Unix socket.
//
// A client of the socket sends one line, and reads the answer until the socket closes. The answer to a
// command that failed begins with "error: ".
#pragma once

#include <list>
#include <string>

#include "program/commands.hpp"
#include "program/system.hpp"

namespace fieldtag::sim {

inline constexpr std::string_view kErrorPrefix = "error: ";

class Console {
 public:
  /// With an empty `socket_path`, only standard input is read.
  explicit Console(std::string socket_path);
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  void watch(Poller& poller) const;
  void serve(const Poller& poller, Commands& commands);

 private:
  struct Client {
    Descriptor socket;
    std::string input;
  };

  void serve_keyboard(Commands& commands);

  std::string socket_path_;
  bool keyboard_open_;
  std::string typed_;
  Descriptor listener_;
  std::list<Client> clients_;
};

/// Returns the answer of the simulator that listens at `socket_path`.
std::string send_command(const std::string& socket_path, const std::string& command);

}  // namespace fieldtag::sim
