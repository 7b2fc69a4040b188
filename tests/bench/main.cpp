#include <algorithm>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <sstream>

#include "tests/bench/bench.hpp"

namespace fieldtag::bench {

std::string self() { return std::filesystem::read_symlink("/proc/self/exe"); }

Seconds cpu_time(pid_t process) {
  clockid_t clock = 0;
  timespec used{};
  if (::clock_getcpuclockid(process, &clock) != 0 || ::clock_gettime(clock, &used) != 0)
    throw std::runtime_error("a process has ended");
  Seconds total = std::chrono::seconds(used.tv_sec) + std::chrono::nanoseconds(used.tv_nsec);
  for (const auto& thread : std::filesystem::directory_iterator(cat("/proc/", process, "/task"))) {
    std::istringstream children(e2e::read_text(thread.path() / "children"));
    for (pid_t child = 0; children >> child;) total += cpu_time(child);
  }
  return total;
}

double peak_mebibytes(pid_t process) {
  const std::string status = e2e::read_text(cat("/proc/", process, "/status"));
  return std::stod(status.substr(status.find("VmHWM:") + 6)) / 1024;
}

double percentile(std::vector<double> samples, double share) {
  if (samples.empty()) throw std::runtime_error("nothing was measured");
  std::sort(samples.begin(), samples.end());
  return samples[static_cast<std::size_t>(share * static_cast<double>(samples.size() - 1))];
}

std::string fixed(double number, int decimals) {
  std::array<char, 32> text{};
  return {text.data(),
          std::to_chars(text.begin(), text.end(), number, std::chars_format::fixed, decimals).ptr};
}

void report(const std::string& what, const std::string& figures) {
  std::printf("%-46s %s\n", what.c_str(), figures.c_str());
  std::fflush(stdout);
}

}  // namespace fieldtag::bench

int main(int argc, char** argv) {
  using namespace fieldtag::bench;
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::vector<std::pair<std::string, void (*)()>> benchmarks{{"wire", wire},       {"dead", dead},
                                                                   {"write", write},     {"fleet", fleet},
                                                                   {"latency", latency}, {"scan", scan}};
  try {
    if (words.size() == 3 && words[0] == "--libmodbus-serial")
      run_libmodbus_serial(words[1], std::stoi(words[2]));
    if (words.size() == 3 && words[0] == "--libmodbus-fleet")
      run_libmodbus_fleet(std::stoi(words[1]), std::stoi(words[2]));
    if (words.size() == 1 && words[0] == "--fleet-server") run_fleet_server();
    for (const std::string& word : words) {
      if (std::none_of(benchmarks.begin(), benchmarks.end(),
                       [&word](const auto& known) { return known.first == word; })) {
        throw std::runtime_error("there is no benchmark '" + word + "': see ./dev --help");
      }
    }
    for (const auto& [name, run] : benchmarks) {
      if (words.empty() || std::count(words.begin(), words.end(), name) > 0) run();
    }
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
