#include <nlohmann/json.hpp>
#include <thread>

#include "common/client.hpp"
#include "tests/bench/bench.hpp"

namespace fieldtag::bench {
namespace {

using namespace std::chrono_literals;
using e2e::Daemon;
using e2e::Process;
using e2e::Simulator;

constexpr int kTurnaroundMs = 5;
constexpr std::array<int, 4> kDeadUnits{2, 6, 10, 14};

/// Request, turnaround, reply and silence, in characters of 11 bits.
Seconds exchange_time(int baud) {
  return Seconds((8 + 11) * 11.0 / baud + kTurnaroundMs / 1e3 + (baud > 19200 ? 0.00175 : 3.5 * 11 / baud));
}

std::vector<std::string> sixteen_units(int baud) {
  return {"--unit", cat("pd1cm@1-", kUnits, ",baud=", baud, ",turnaround=", kTurnaroundMs)};
}

void start_host(Daemon& daemon, const Simulator& simulator, int baud, bool isolated = false) {
  std::string config =
      cat(isolated ? "isolate: all\n" : "", "lines:\n- name: farm\n  port: ", simulator.port(),
          "\n  baud: ", baud, "\n  timeout: 200ms\n  devices:\n");
  for (int unit = 1; unit <= kUnits; ++unit)
    config += cat("  - {name: p", unit, ", driver: pd1cm, address: ", unit, ", period: 0, access: write}\n");
  daemon.start(config);
  // Until every setting has been read once; the next time is five minutes away.
  if (!e2e::eventually([&] { return daemon.cli({"read", "*"}).out.find("not_read") == std::string::npos; }))
    throw std::runtime_error("the host did not settle");
}

/// The median of several windows, since a virtual machine is slow to wake for seconds at a time.
std::string measure_share(const Simulator& simulator, pid_t master, int baud, int windows, Seconds window) {
  std::this_thread::sleep_for(1s);
  std::vector<double> shares;
  const auto first = nlohmann::json::parse(simulator.command("stats"));
  const Seconds cpu_before = cpu_time(master);
  auto last = first;
  const auto gained = [&last](const nlohmann::json& since, const char* name) {
    return last.at(name).get<double>() - since.at(name).get<double>();
  };
  for (int i = 0; i < windows; ++i) {
    std::this_thread::sleep_for(window);
    const auto before = std::exchange(last, nlohmann::json::parse(simulator.command("stats")));
    shares.push_back(100 * gained(before, "replies") * exchange_time(baud).count() /
                     (gained(before, "uptime_us") / 1e6));
  }
  const double cpu = (cpu_time(master) - cpu_before).count() / (gained(first, "uptime_us") / 1e6);
  const std::string spread =
      cat(" (", fixed(percentile(shares, 0), 1), " to ", fixed(percentile(shares, 1), 1), ")");
  return cat(fixed(percentile(shares, 0.5), 1), "% of the limit", windows > 1 ? spread : "", ", ",
             gained(first, "too_early"), " too early, CPU ", fixed(100 * cpu, 1), "%");
}

void kill_units(const Simulator& simulator) {
  for (const int unit : kDeadUnits) simulator.command(cat("fault silent unit=", unit));
}

void measure_peers(const std::string& title, int baud, bool with_dead, int windows, Seconds window) {
  for (const std::string peer : {"libmodbus", "pymodbus"}) {
    const Simulator simulator(sixteen_units(baud));
    if (with_dead) kill_units(simulator);
    Process master(peer == "libmodbus"
                       ? std::vector<std::string>{self(), "--libmodbus-serial", simulator.port(), cat(baud)}
                       : std::vector<std::string>{"/usr/bin/python3",
                                                  FIELDTAG_BENCH_DIR "/pymodbus_master.py", simulator.port(),
                                                  cat(baud)});
    master.await_line("ready ");
    report(title + peer, measure_share(simulator, master.pid(), baud, windows, window));
  }
}

}  // namespace

void wire() {
  for (const int baud : {9600, 115200}) {
    const Seconds window = baud == 9600 ? 10s : 2s;
    const int windows = baud == 9600 ? 3 : 7;
    for (const bool isolated : {false, true}) {
      if (isolated && baud == 9600) continue;
      const Simulator simulator(sixteen_units(baud));
      Daemon daemon;
      start_host(daemon, simulator, baud, isolated);
      report(cat(baud, " baud: Fieldtag", isolated ? ", isolated" : ""),
             measure_share(simulator, daemon.process().pid(), baud, windows, window));
    }
    measure_peers(cat(baud, " baud: "), baud, false, windows, window);
  }
}

void dead() {
  const std::string title = "9600 baud, 4 of 16 dead: ";
  const Simulator simulator(sixteen_units(9600));
  Daemon daemon;
  start_host(daemon, simulator, 9600);
  kill_units(simulator);
  for (const int unit : kDeadUnits) daemon.process().await_line(cat("p", unit, " is offline"));
  report(title + "Fieldtag", measure_share(simulator, daemon.process().pid(), 9600, 1, 34s));

  // The worst moment to come back is just after being probed.
  client::Client client({.server = daemon.address()});
  const auto probes = [&client] {
    return client.status().lines(0).devices(kDeadUnits[0] - 1).counters().timeouts();
  };
  if (!e2e::eventually([&, before = probes()] { return probes() > before; }))
    throw std::runtime_error("a dead unit is not probed");
  simulator.command(cat("clear unit=", kDeadUnits[0]));
  const Clock::time_point revived = Clock::now();
  daemon.await_good(cat("p", kDeadUnits[0], ".pressure"));
  report("  a unit revived just after its probe",
         cat("back in ", fixed(Seconds(Clock::now() - revived).count(), 1), " s"));
  measure_peers(title, 9600, true, 1, 12s);
}

void write() {
  const Simulator simulator(sixteen_units(9600));
  Daemon daemon;
  start_host(daemon, simulator, 9600);
  client::Client client({.server = daemon.address()});
  std::vector<v1::Frame> requests;
  std::atomic<bool> tracing = false;
  std::jthread tracer([&](const std::stop_token& stop) {
    client.trace("farm",
                 [&](const v1::TraceResponse& response) {
                   tracing = true;
                   for (const v1::Frame& frame : response.frames()) {
                     if (frame.kind() == v1::FRAME_KIND_REQUEST) requests.push_back(frame);
                   }
                 },
                 {.stop = stop});
  });
  while (!tracing) std::this_thread::yield();
  std::vector<double> asked_at;
  for (int round = 0; round < 60; ++round) {
    v1::WriteRequest request;
    request.add_writes()->set_tag(cat("p", round % kUnits + 1, ".settings.filter_time"));
    request.mutable_writes(0)->mutable_value()->set_int64_value(1 + round % 5);
    asked_at.push_back(Seconds(std::chrono::system_clock::now().time_since_epoch()).count());
    if (client.write(request).results(0).outcome() != v1::OUTCOME_VERIFIED)
      throw std::runtime_error("a write failed");
    std::this_thread::sleep_for(100ms + 1ms * round);
  }
  tracer.request_stop();
  tracer.join();

  std::vector<double> waits;
  for (const v1::Frame& frame : requests) {
    const double sent_at = static_cast<double>(frame.time().seconds()) + frame.time().nanos() / 1e9;
    if (frame.data()[1] == 6 || frame.data()[1] == 16)
      waits.push_back(1e3 * (sent_at - asked_at.at(waits.size())));
  }
  report(
      "From Write to its frame, saturated line",
      cat("median ", fixed(percentile(waits, 0.5), 1), " ms, longest ", fixed(percentile(waits, 1), 1),
          " ms of ", waits.size(), "; one exchange is ", fixed(1e3 * exchange_time(9600).count(), 1), " ms"));
}

void scan() {
  const Simulator simulator({"--stranger"});
  const Clock::time_point began = Clock::now();
  const e2e::Finished found = e2e::run(
      {e2e::program("fieldtagd"), "--discover", simulator.port(), "--baud", "9600", "--framing", "rtu"});
  if (found.err.find("5 found") == std::string::npos)
    throw std::runtime_error("discovery went wrong:\n" + found.err);
  report("255 addresses in RTU at 9600, 5 answering",
         cat(fixed(Seconds(Clock::now() - began).count(), 1), " s"));
}

}  // namespace fieldtag::bench
