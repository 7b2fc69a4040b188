#include <dlfcn.h>

#include <cstdio>
#include <fieldtag/text/utf8.hpp>

#include "faults.hpp"
#include "job_checks.hpp"
#include "library_checks.hpp"

namespace fieldtag::conformance {
namespace {

constexpr int kWrongUsage = 2;

int complain(const std::exception& error) {
  std::fputs(cat("fieldtag-conformance: ", text::printable(error.what()), "\nTry --help.\n").c_str(), stderr);
  return kWrongUsage;
}

std::shared_ptr<sim::Unit> load_unit(const Options& options, const LineSettings& line) {
  void* library = ::dlopen(options.simulator.c_str(), RTLD_NOW | RTLD_LOCAL);
  void* entry = library != nullptr ? ::dlsym(library, "fieldtag_simulator") : nullptr;
  if (entry == nullptr) throw std::invalid_argument(::dlerror());
  sim::Family family;
  reinterpret_cast<void (*)(sim::Family*)>(entry)(&family);
  return family.make({.address = line.address, .baud = line.baud, .extra = options.unit_options});
}

testing::Wire instrument(const Options& options, const LineSettings& line) {
  if (!options.simulator.empty()) {
    return
        [unit = load_unit(options, line)](const auto&... step) { return testing::wire_to(*unit)(step...); };
  }
  if (!options.transcript)
    return [](const Exchange& exchange, const auto&...) { return blank_unit(exchange); };
  try {
    const auto transcript = std::make_shared<testing::Transcript>(*options.transcript);
    return [transcript](const auto&... step) { return transcript->lenient_wire()(step...); };
  } catch (const std::runtime_error& error) {
    throw std::invalid_argument(error.what());
  }
}

void check_unknown_job(testing::Rig& rig, const Trials& trials) {
  const Action& action = rig.pending(rig.start({static_cast<JobKind>(99)}));
  const auto* result = std::get_if<JobResult>(&action);
  if (result == nullptr || result->succeeded()) trials.fail(Rule::handshake, "create_job must return null");
}

void check_device(const Options& options, Trials& trials) {
  // Held here too, so that each trial that destroys its device need not unload the library.
  const auto plugin = testing::load_plugin(options.plugin);
  std::optional<testing::Rig> holder;
  try {
    holder.emplace(plugin, nullptr, options.setup, options.address);
  } catch (const Failure& misfit) {
    throw std::invalid_argument(cat("--option: ", misfit.what()));
  }
  testing::Rig& rig = *holder;
  rig.wire = instrument(options, rig.setup().line);
  trials.run("a kind of job from a later host", [&] { check_unknown_job(rig, trials); });
  JobChecks jobs(holder, trials, options.quick);
  jobs.check({"identify", {JobKind::identify}});
  if (trials.ledger().hung) return;
  if (const JobResult result = rig.identify(); !result.succeeded()) {
    return trials.note(cat("identify fails (", result.status.detail,
                           "), so no other job can run: check --simulator or --transcript"));
  }
  trials.ledger().identified = true;

  // Each group's first poll is tried too, as it often declares tags and takes other paths than later ones.
  for (Handle group = 0; group < rig.seen.groups.size() && !trials.ledger().hung; ++group) {
    const Job poll{"first poll " + rig.seen.groups[group].name, {JobKind::poll, group}};
    const auto before = trials.ledger().failures;
    jobs.check(poll);
    if (trials.ledger().failures == before) rig.finish(rig.start(poll.request));
  }
  if (trials.ledger().hung) return;
  for (const Job& job : list_jobs(rig, options)) jobs.check(job);
  holder.reset();
}

int check(const Options& options) {
  Trials trials(options.patience_seconds);
  check_symbols(options.plugin, trials);
  trials.run("", [&] { check_handshake(options.plugin, trials); });
  if (trials.ledger().failures[static_cast<std::size_t>(Rule::handshake)] > 0) return trials.report();
  trials.run("", [&] {
    try {
      check_device(options, trials);
    } catch (const std::invalid_argument& error) {
      trials.ledger().wrong_usage = true;
      complain(error);
    }
  });
  return trials.ledger().wrong_usage ? kWrongUsage : trials.report();
}

}  // namespace
}  // namespace fieldtag::conformance

int main(int argc, char** argv) {
  using namespace fieldtag::conformance;
  try {
    const Options options = parse_options({argv + 1, argv + argc});
    if (!options.help) return check(options);
    std::fputs(kHelp, stdout);
    return 0;
  } catch (const std::exception& error) {
    return complain(error);
  }
}
