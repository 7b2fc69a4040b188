#include "running.hpp"

#include <arpa/inet.h>
#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <utility>

namespace fieldtag::sim::test {
namespace {

constexpr int kPatienceMs = 30'000;

bool readable_within(int fd, int milliseconds) {
  pollfd entry{fd, POLLIN, 0};
  return ::poll(&entry, 1, milliseconds) == 1;
}

int exit_status(int status) { return WIFEXITED(status) ? WEXITSTATUS(status) : -1; }

}  // namespace

Finished run_shell(const std::string& command) {
  std::FILE* pipe = ::popen((command + " 2>&1").c_str(), "r");
  Finished finished;
  for (int c = 0; (c = std::fgetc(pipe)) != EOF;) finished.output += static_cast<char>(c);
  finished.status = exit_status(::pclose(pipe));
  return finished;
}

Peer::Peer(const std::string& port) {
  if (port.starts_with('/')) {
    fd_ = ::open(port.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC);
    EXPECT_GE(fd_, 0) << port;
    return;
  }
  const auto number = static_cast<std::uint16_t>(std::stoi(port.substr(port.rfind(':') + 1)));
  const sockaddr_in address{AF_INET, htons(number), {htonl(INADDR_LOOPBACK)}};
  fd_ = ::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
  EXPECT_EQ(::connect(fd_, reinterpret_cast<const sockaddr*>(&address), sizeof address), 0) << port;
}

Peer::~Peer() { ::close(fd_); }

void Peer::set_baud(unsigned baud, int stop_bits) const {
  termios2 settings{};
  ASSERT_EQ(::ioctl(fd_, TCGETS2, &settings), 0);
  settings.c_cflag = BOTHER | CS8 | CREAD | CLOCAL | (stop_bits == 2 ? CSTOPB : 0);
  settings.c_ispeed = settings.c_ospeed = baud;
  ASSERT_EQ(::ioctl(fd_, TCSETS2, &settings), 0);
}

void Peer::send(const std::string& hex) const {
  std::string bytes;
  for (std::size_t i = 0; i < hex.size(); i += 3)
    bytes += static_cast<char>(std::stoi(hex.substr(i, 2), nullptr, 16));
  EXPECT_EQ(::write(fd_, bytes.data(), bytes.size()), std::ssize(bytes));
}

std::string Peer::receive(std::size_t count) const {
  std::string hex;
  for (unsigned char byte = 0; count > 0 && readable_within(fd_, kPatienceMs) && ::read(fd_, &byte, 1) == 1;
       --count) {
    if (!hex.empty()) hex += ' ';
    hex += {"0123456789ABCDEF"[byte >> 4], "0123456789ABCDEF"[byte & 15]};
  }
  return hex;
}

void Peer::expect_exchange(const std::string& request, const std::string& reply) const {
  EXPECT_FALSE(readable_within(fd_, 5)) << "input before the request";
  send(request);
  EXPECT_EQ(receive((reply.size() + 1) / 3), reply);
}

bool Peer::has_input() const { return readable_within(fd_, 0); }

bool Peer::is_cut_off() const {
  char byte = 0;
  return readable_within(fd_, kPatienceMs) && ::read(fd_, &byte, 1) <= 0;
}

Running::Running() : folder(testing::TempDir() + "simulator-XXXXXX") {
  EXPECT_NE(::mkdtemp(folder.data()), nullptr);
  link = folder + "/line";
}

Running::~Running() {
  if (output_ != nullptr) {
    EXPECT_EQ(stop(), 0);
  }
  std::filesystem::remove_all(folder);
}

void Running::start(const std::string& options, const std::string& input) {
  const std::string script = "echo $$; exec '" FIELDTAG_SIM "' --control " + folder + "/control " + options +
                             " <<END\n" + input + "\nEND";
  output_ = ::popen(script.c_str(), "re");
  pid = std::stoi(next_output_line());
  const std::string ready = next_output_line();
  ASSERT_TRUE(ready.starts_with("ready ")) << ready;
  port = ready.substr(6);
}

int Running::stop() {
  ::kill(pid, SIGTERM);
  return exit_status(::pclose(std::exchange(output_, nullptr)));
}

std::string Running::next_output_line() {
  std::string line;
  for (int c = 0; (c = std::fgetc(output_)) != EOF && c != '\n';) line += static_cast<char>(c);
  return line;
}

Finished Running::send(const std::string& command) const {
  return run_shell("'" FIELDTAG_SIM "' --control " + folder + "/control --send '" + command + "'");
}

void Running::command(const std::string& line) const {
  const Finished finished = send(line);
  EXPECT_EQ(finished.status, 0) << line << ": " << finished.output;
}

long Running::counter(const std::string& name) const {
  const std::string stats = send("stats").output;
  const std::string key = '"' + name + "\":";
  const std::size_t at = stats.find(key);
  return at == std::string::npos ? -1 : std::stol(stats.substr(at + key.size()));
}

bool Running::reaches(const std::string& name, long value) const {
  for (int waited = 0; waited < kPatienceMs; waited += 10) {
    if (counter(name) >= value) return true;
    ::poll(nullptr, 0, 10);
  }
  return false;
}

}  // namespace fieldtag::sim::test
