#include "job_list.hpp"

#include <algorithm>
#include <fieldtag/hosting/coerce.hpp>
#include <set>

namespace fieldtag::conformance {
namespace {

/// A value that the host would let through: if possible not the present one, which a driver need not send.
Value value_for(const Spec& spec, const Value& present) {
  // Text has rules that only the driver knows.
  if (spec.type == Type::text && !cat(present).empty()) return present;
  std::vector<Value> candidates;
  for (const NamedNumber& choice : spec.choices) candidates.emplace_back(choice.name);
  if (spec.type == Type::boolean) candidates = {true, false};
  if (const auto number = as_number(present)) candidates.insert(candidates.end(), {*number + 1, *number - 1});
  candidates.emplace_back(std::string("1"));
  for (const auto& limit : {spec.minimum, spec.maximum}) {
    if (limit) candidates.emplace_back(*limit);
  }
  for (const Value& candidate : candidates) {
    try {
      Value fitting = hosting::coerce(spec, candidate);
      if (fitting != present) return fitting;
    } catch (const Failure&) {
      continue;
    }
  }
  return present;
}

std::vector<Argument> arguments_for(const CommandInfo& command, std::vector<Argument> given) {
  for (const Parameter& parameter : command.parameters) {
    const auto same = [&parameter](const Argument& argument) { return argument.name == parameter.name; };
    if (!parameter.required || std::any_of(given.begin(), given.end(), same)) continue;
    given.push_back(parameter.spec.type == Type::file
                        ? Argument{parameter.name, std::string("made-up"), "1,2\n\xFF"}
                        : Argument{parameter.name, value_for(parameter.spec, {})});
  }
  try {
    return hosting::coerce_arguments(command.parameters, std::move(given));
  } catch (const Failure& misfit) {
    throw std::invalid_argument(cat(command.name, ": ", misfit.what()));
  }
}

/// Tells the first of each set of names that differ only in numbers.
class Kinds {
 public:
  bool is_new(std::string name) {
    std::erase_if(name, [](char c) { return c >= '0' && c <= '9'; });
    return seen_.insert(std::move(name)).second;
  }

 private:
  std::set<std::string> seen_;
};

void add_commands(std::vector<Job>& jobs, testing::Rig& rig, const Options& options) {
  const std::vector<CommandInfo> commands = rig.seen.commands;
  auto given = options.arguments;
  for (const CommandInfo& command : commands) {
    if (command.restored_by.empty() || given.contains(command.restored_by)) continue;
    const testing::CallResult backup = rig.call(command.name);
    if (!backup.output.empty()) given[command.restored_by] = {{"file", backup.output_name, backup.output}};
  }
  for (Handle handle = 0; handle < commands.size(); ++handle) {
    const CommandInfo& command = commands[handle];
    jobs.push_back({"command " + command.name,
                    {JobKind::command, handle, {}, arguments_for(command, given[command.name])},
                    command.access != Access::read_only});
    given.erase(command.name);
  }
  if (!given.empty())
    throw std::invalid_argument(cat("the plugin has no command '", given.begin()->first, "'"));
}

}  // namespace

std::vector<Job> list_jobs(testing::Rig& rig, const Options& options) {
  std::vector<Job> jobs{{"diagnose", {JobKind::diagnose}}};
  for (Handle group = 0; group < rig.seen.groups.size(); ++group) {
    jobs.push_back({"poll " + rig.seen.groups[group].name, {JobKind::poll, group}});
  }
  Kinds kinds;
  for (Handle handle = 0; handle < rig.seen.tags.size(); ++handle) {
    const testing::Tag& tag = rig.seen.tags[handle];
    if (tag.info.access == Access::read_only || (options.quick && !kinds.is_new(tag.info.path))) continue;
    const Value value = value_for(tag.info.spec, tag.reading.value);
    jobs.push_back({cat("write ", tag.info.path, " ", value), {JobKind::write, handle, value}, true});
  }
  add_commands(jobs, rig, options);
  return jobs;
}

}  // namespace fieldtag::conformance
