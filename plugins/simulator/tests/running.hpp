// The real simulator program, and a master's end of its ports.
#pragma once

#include <gmock/gmock.h>
#include <sys/types.h>

#include <cstdio>
#include <string>

namespace fieldtag::sim::test {

using testing::HasSubstr;

struct Finished {
  int status = -1;
  /// Standard output and standard error.
  std::string output;
};

Finished run_shell(const std::string& command);

/// Bytes are written as hex, such as "01 03".
class Peer {
 public:
  /// Opens a terminal, or connects to tcp://127.0.0.1:PORT or raw://127.0.0.1:PORT.
  explicit Peer(const std::string& port);
  Peer(const Peer&) = delete;
  Peer& operator=(const Peer&) = delete;
  ~Peer();

  void set_baud(unsigned baud, int stop_bits) const;
  void send(const std::string& hex) const;
  /// Returns fewer than `count` bytes only if the port closes, or nothing comes for a long time.
  [[nodiscard]] std::string receive(std::size_t count) const;
  /// Keeps the silence, sends the request and expects the reply.
  void expect_exchange(const std::string& request, const std::string& reply) const;
  [[nodiscard]] bool has_input() const;
  /// Waits for the other end to close.
  [[nodiscard]] bool is_cut_off() const;

 private:
  int fd_ = -1;
};

class Running : public testing::Test {
 protected:
  Running();
  ~Running() override;

  /// Returns once the simulator is ready. `input` is all of its standard input.
  void start(const std::string& options, const std::string& input = "");
  /// Returns the exit status.
  int stop();
  std::string next_output_line();

  [[nodiscard]] Finished send(const std::string& command) const;
  void command(const std::string& line) const;
  [[nodiscard]] long counter(const std::string& name) const;
  /// Waits until the counter is at least `value`.
  [[nodiscard]] bool reaches(const std::string& name, long value) const;

  std::string folder;
  std::string link;
  /// As the ready line gives it.
  std::string port;
  pid_t pid = 0;

 private:
  std::FILE* output_ = nullptr;
};

}  // namespace fieldtag::sim::test
