#include <modbus/modbus.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/epoll.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <bit>
#include <cstdio>
#include <map>
#include <thread>

#include "tests/bench/bench.hpp"

namespace fieldtag::bench {
namespace {

constexpr int kRegistersARead = 124;

void announce(const std::string& text) {
  std::puts(("ready " + text).c_str());
  std::fflush(stdout);
}

/// Every float differs from the last time that it was read.
void answer_read(int connection, const std::array<std::uint8_t, 12>& request, std::uint32_t round) {
  const int start = request[8] << 8 | request[9];
  const int count = std::min<int>(request[11], 125);
  std::array<std::uint8_t, 264> reply{request[0], request[1], 0,
                                      0,          0,          static_cast<std::uint8_t>(3 + 2 * count),
                                      request[6], request[7], static_cast<std::uint8_t>(2 * count)};
  for (int offset = 0; offset < count; offset += 2) {
    const std::uint32_t bits =
        start + offset == kStampRegister
            ? stamp()
            : std::bit_cast<std::uint32_t>(static_cast<float>(round % 100'000 + offset) / 8);
    for (int byte = 0; byte < 4; ++byte)
      reply[9 + 2 * offset + byte] = static_cast<std::uint8_t>(bits >> (24 - 8 * byte));
  }
  ::send(connection, reply.data(), 9 + 2 * count, MSG_NOSIGNAL);
}

}  // namespace

void run_libmodbus_serial(const std::string& port, int baud) {
  ::prctl(PR_SET_TIMERSLACK, 1);
  modbus_t* line = modbus_new_rtu(port.c_str(), baud, 'N', 8, 2);
  modbus_set_response_timeout(line, 0, 200'000);
  if (modbus_connect(line) != 0) throw std::runtime_error("libmodbus cannot open " + port);
  announce("");
  const Seconds silence(baud > 19200 ? 0.00175 : 3.5 * 11 / baud);
  std::array<std::uint16_t, 3> registers{};
  for (int unit = 1;; unit = unit % kUnits + 1) {
    modbus_set_slave(line, unit);
    modbus_flush(line);
    std::this_thread::sleep_for(silence);
    modbus_read_registers(line, 0xAF, 3, registers.data());
  }
}

void run_libmodbus_fleet(int port, int lines) {
  std::vector<modbus_t*> connections;
  for (int line = 0; line < lines; ++line) {
    if (modbus_connect(connections.emplace_back(modbus_new_tcp("127.0.0.1", port))) != 0)
      throw std::runtime_error("libmodbus cannot connect");
  }
  announce("");
  std::array<std::uint16_t, kRegistersARead> registers{};
  for (Clock::time_point next = Clock::now();;
       std::this_thread::sleep_until(next += std::chrono::seconds(1))) {
    for (modbus_t* connection : connections) {
      for (int start = 0; start < kStampRegister + 2; start += kRegistersARead) {
        const int count = std::min(kRegistersARead, kStampRegister + 2 - start);
        if (modbus_read_registers(connection, start, count, registers.data()) != count)
          throw std::runtime_error("a read failed");
      }
    }
  }
}

void run_fleet_server() {
  const int listener = ::socket(AF_INET, SOCK_STREAM, 0);
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (::bind(listener, generic, size) != 0 || ::listen(listener, 1024) != 0 ||
      ::getsockname(listener, generic, &size) != 0) {
    throw std::runtime_error("the server cannot listen");
  }
  const int poller = ::epoll_create1(0);
  const auto watch = [poller](int descriptor) {
    epoll_event event{EPOLLIN, {.fd = descriptor}};
    ::epoll_ctl(poller, EPOLL_CTL_ADD, descriptor, &event);
  };
  watch(listener);
  announce(cat(ntohs(address.sin_port)));
  std::map<int, std::uint32_t> requests;
  for (std::array<epoll_event, 256> events{};;) {
    for (int i = 0, count = ::epoll_wait(poller, events.data(), events.size(), -1); i < count; ++i) {
      const int descriptor = events[i].data.fd;
      if (std::array<std::uint8_t, 12> request{}; descriptor == listener) {
        const int connection = ::accept(listener, nullptr, nullptr);
        const int on = 1;
        ::setsockopt(connection, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        watch(connection);
      } else if (::recv(descriptor, request.data(), request.size(), MSG_WAITALL) == 12) {
        answer_read(descriptor, request, ++requests[descriptor]);
      } else {
        ::close(descriptor);
      }
    }
  }
}

}  // namespace fieldtag::bench
