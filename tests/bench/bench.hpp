// The benchmarks of `./dev bench`. docs/performance.md has their method and figures.
#pragma once

#include <fieldtag/value.hpp>

#include "tests/support/site.hpp"

namespace fieldtag::bench {

using Clock = std::chrono::steady_clock;
using Seconds = std::chrono::duration<double>;

/// On a paced pseudo-terminal.
void wire();
void dead();
void write();
void scan();
/// On Modbus TCP.
void fleet();
void latency();

/// The peers, which run as this same program in a process of their own. None of them returns.
void run_libmodbus_serial(const std::string& port, int baud);
void run_libmodbus_fleet(int port, int lines);
void run_fleet_server();

inline constexpr int kUnits = 16;
inline constexpr int kFloatsALine = 500;
/// Behind the floats: the time at which the reply was sent.
inline constexpr int kStampRegister = 2 * kFloatsALine;

inline std::uint32_t stamp() {
  return static_cast<std::uint32_t>(
      std::chrono::duration_cast<std::chrono::microseconds>(Clock::now().time_since_epoch()).count());
}

std::string self();
/// Of all its threads, and of its children that are running.
Seconds cpu_time(pid_t process);
double peak_mebibytes(pid_t process);
double percentile(std::vector<double> samples, double share);
std::string fixed(double number, int decimals);
void report(const std::string& what, const std::string& figures);

}  // namespace fieldtag::bench
