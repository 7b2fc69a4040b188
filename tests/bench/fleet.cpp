#include <thread>

#include "common/client.hpp"
#include "tests/bench/bench.hpp"

namespace fieldtag::bench {
namespace {

using namespace std::chrono_literals;

struct FleetFigures {
  double startup_seconds = 0;
  double values_a_second = 0;
  double cpu_share = 0;
  double mebibytes = 0;
  long snapshots_missed = 0;
  std::vector<double> latencies_ms;
};

std::string fleet_config(const std::string& port, int lines, bool isolated) {
  std::string config = cat(isolated ? "isolate: all\n" : "", "listen: 127.0.0.1:0\nlines:\n");
  for (int line = 0; line < lines; ++line) {
    config += cat("- {name: l", line, ", port: 'tcp://127.0.0.1:", port, "', devices: [{name: unit", line,
                  ", driver: modbus, address: 1, period: 1s, options: {map: map.csv}}]}\n");
  }
  return config;
}

FleetFigures measure_fleet(const std::string& port, int lines, bool isolated, Seconds window) {
  e2e::Daemon daemon;
  std::string map = cat("name,table,address,type,unit\nstamp,holding,", kStampRegister, ",u32,\n");
  for (int i = 0; i < kFloatsALine; ++i) map += cat("value", i, ",holding,", 2 * i, ",f32,kPa\n");
  daemon.files().write("map.csv", map);
  FleetFigures figures;
  const Clock::time_point launched = Clock::now();
  daemon.start(fleet_config(port, lines, isolated));
  figures.startup_seconds = Seconds(Clock::now() - launched).count();

  std::atomic<bool> counting = false;
  long values = 0;
  client::Client client({.server = daemon.address()});
  std::jthread subscriber([&](const std::stop_token& stop) {
    v1::SubscribeRequest request;
    request.add_patterns("*");
    client.subscribe(request,
                     [&](const v1::SubscribeResponse& response) {
                       const std::uint32_t arrived = stamp();
                       if (!counting) return;
                       figures.snapshots_missed += response.missed() ? 1 : 0;
                       for (const v1::TagValue& value : response.values()) {
                         if (value.quality() != v1::QUALITY_GOOD) continue;
                         if (value.value().has_float32_value()) ++values;
                         if (value.value().has_int64_value())
                           figures.latencies_ms.push_back(
                               (arrived - static_cast<std::uint32_t>(value.value().int64_value())) / 1e3);
                       }
                     },
                     {.stop = stop});
  });
  std::this_thread::sleep_for(4s);
  const Seconds cpu_before = cpu_time(daemon.process().pid());
  counting = true;
  std::this_thread::sleep_for(window);
  counting = false;
  figures.cpu_share = (cpu_time(daemon.process().pid()) - cpu_before) / window;
  figures.mebibytes = peak_mebibytes(daemon.process().pid());
  subscriber.request_stop();
  subscriber.join();
  figures.values_a_second = static_cast<double>(values) / window.count();
  return figures;
}

std::string describe(const FleetFigures& figures) {
  return cat(fixed(figures.values_a_second, 0), " floats/s, ", figures.snapshots_missed, " gaps, CPU ",
             fixed(100 * figures.cpu_share, 2), "%, peak ", fixed(figures.mebibytes, 1), " MiB, start ",
             fixed(figures.startup_seconds, 2), " s");
}

}  // namespace

void fleet() {
  constexpr Seconds kWindow = 10s;
  e2e::Process server({self(), "--fleet-server"});
  const std::string port = server.await_line("ready ");
  report("2 TCP lines: Fieldtag", describe(measure_fleet(port, 2, false, kWindow)));
  report("20 TCP lines: Fieldtag", describe(measure_fleet(port, 20, false, kWindow)));
  const FleetFigures full = measure_fleet(port, 200, false, kWindow);
  report("200 TCP lines: Fieldtag", describe(full));
  report("200 TCP lines: Fieldtag, isolated",
         describe(measure_fleet(port, 200, true, kWindow)) + " (the worker's memory not counted)");

  e2e::Process peer({self(), "--libmodbus-fleet", port, "200"});
  peer.await_line("ready ");
  std::this_thread::sleep_for(1500ms);
  const Seconds before = cpu_time(peer.pid());
  std::this_thread::sleep_for(kWindow);
  const double share = (cpu_time(peer.pid()) - before) / kWindow;
  report("200 TCP lines: bare libmodbus", cat("CPU ", fixed(100 * share, 2), "%; Fieldtag takes ",
                                              fixed(full.cpu_share / share, 1), " times that"));
}

void latency() {
  e2e::Process server({self(), "--fleet-server"});
  const std::string port = server.await_line("ready ");
  for (const bool isolated : {false, true}) {
    const std::vector<double> samples = measure_fleet(port, 20, isolated, 25s).latencies_ms;
    report(cat("Reply to subscriber, 20 TCP lines", isolated ? ", isolated" : ""),
           cat("median ", fixed(percentile(samples, 0.5), 2), " ms, p99 ",
               fixed(percentile(samples, 0.99), 2), " ms of ", samples.size()));
  }
}

}  // namespace fieldtag::bench
