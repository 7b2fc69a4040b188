#include "program/console.hpp"

#include <fcntl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstdio>
#include <stdexcept>

#include "program/words.hpp"

namespace fieldtag::sim {
namespace {

constexpr std::size_t kLongestCommand = 4096;
constexpr std::size_t kMostClients = 32;
constexpr timeval kClientPatience{30, 0};

struct SocketAddress {
  explicit SocketAddress(const std::string& path) {
    if (path.size() >= sizeof address.sun_path) {
      throw std::invalid_argument("a control socket's path can have at most 107 bytes: " + path);
    }
    path.copy(address.sun_path, path.size());
  }
  [[nodiscard]] const sockaddr* get() const { return reinterpret_cast<const sockaddr*>(&address); }

  sockaddr_un address{.sun_family = AF_UNIX};
};

Descriptor unix_socket(int flags) {
  return Descriptor(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | flags, 0));
}

/// Left behind by a simulator that was killed.
bool is_dead_socket(const std::string& path) {
  struct stat status {};
  if (::lstat(path.c_str(), &status) != 0 || !S_ISSOCK(status.st_mode)) return false;
  const Descriptor probe = unix_socket(SOCK_NONBLOCK);
  return ::connect(probe.get(), SocketAddress(path).get(), sizeof(sockaddr_un)) != 0 && errno == ECONNREFUSED;
}

/// Returns the result of read().
ssize_t read_more(int fd, std::string& text) {
  std::array<char, 4096> buffer;
  const ssize_t size = ::read(fd, buffer.data(), buffer.size());
  if (size > 0) text.append(buffer.data(), static_cast<std::size_t>(size));
  return size;
}

std::string answer_to(std::string_view line, Commands& commands) {
  try {
    if (line.size() > kLongestCommand) {
      throw std::invalid_argument("a command can have at most " + std::to_string(kLongestCommand) + " bytes");
    }
    return printable(commands.run(line));
  } catch (const std::exception& error) {
    return std::string(kErrorPrefix) + printable(error.what()) + "\n";
  }
}

}  // namespace

Console::Console(std::string socket_path)
    : socket_path_(std::move(socket_path)), keyboard_open_(::fcntl(STDIN_FILENO, F_GETFD) >= 0) {
  if (socket_path_.empty()) return;
  const SocketAddress address(socket_path_);
  if (is_dead_socket(socket_path_)) ::unlink(socket_path_.c_str());
  listener_ = unix_socket(SOCK_NONBLOCK);
  // The socket's file takes its mode from the descriptor.
  if (!listener_ || ::fchmod(listener_.get(), 0600) != 0 ||
      ::bind(listener_.get(), address.get(), sizeof(sockaddr_un)) != 0 ||
      ::listen(listener_.get(), SOMAXCONN) != 0) {
    throw_errno("cannot listen on " + socket_path_);
  }
}

Console::~Console() {
  if (listener_) ::unlink(socket_path_.c_str());
}

void Console::watch(Poller& poller) const {
  if (keyboard_open_) poller.watch(STDIN_FILENO);
  poller.watch(listener_.get());
  for (const Client& client : clients_) poller.watch(client.socket.get());
}

void Console::serve(const Poller& poller, Commands& commands) {
  if (keyboard_open_ && poller.ready(STDIN_FILENO)) serve_keyboard(commands);
  for (Client& client : clients_) {
    if (!poller.ready(client.socket.get())) continue;
    const bool ended = read_more(client.socket.get(), client.input) <= 0;
    const std::size_t end = client.input.find('\n');
    if (!ended && end == std::string::npos && client.input.size() <= kLongestCommand) continue;
    const std::string answer = answer_to(client.input.substr(0, end), commands);
    ::send(client.socket.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
    client.socket = Descriptor();
  }
  clients_.remove_if([](const Client& client) { return !client.socket; });
  if (!poller.ready(listener_.get())) return;
  if (clients_.size() == kMostClients) clients_.pop_front();
  Descriptor socket(::accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
  if (socket) clients_.push_back({std::move(socket), {}});
}

void Console::serve_keyboard(Commands& commands) {
  // The end of the input does not end the program, which may run in the background.
  const ssize_t size = read_more(STDIN_FILENO, typed_);
  if (size == 0 || (size < 0 && errno != EAGAIN)) {
    keyboard_open_ = false;
    typed_ += '\n';
  }
  for (std::size_t end = 0; (end = typed_.find('\n')) != std::string::npos; typed_.erase(0, end + 1)) {
    const std::string line = typed_.substr(0, end);
    if (!split_words(line).empty()) std::fputs(answer_to(line, commands).c_str(), stdout);
  }
  std::fflush(stdout);
  // Enough is kept of an overlong line to refuse it when it ends.
  if (typed_.size() > kLongestCommand) typed_.resize(kLongestCommand + 1);
}

std::string send_command(const std::string& socket_path, const std::string& command) {
  if (command.find('\n') != std::string::npos) throw std::invalid_argument("--send takes one line");
  const SocketAddress address(socket_path);
  const Descriptor socket = unix_socket(0);
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
    ::setsockopt(socket.get(), SOL_SOCKET, option, &kClientPatience, sizeof kClientPatience);
  }
  const std::string line = command.substr(0, kLongestCommand + 1) + "\n";
  if (::connect(socket.get(), address.get(), sizeof(sockaddr_un)) != 0 ||
      ::send(socket.get(), line.data(), line.size(), MSG_NOSIGNAL) < 0) {
    throw_errno("cannot reach a simulator at " + socket_path);
  }
  std::string answer;
  while (read_more(socket.get(), answer) > 0) {
  }
  if (!answer.ends_with('\n')) throw std::runtime_error("no whole answer from " + socket_path);
  return answer;
}

}  // namespace fieldtag::sim
