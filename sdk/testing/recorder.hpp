// Keeps a plugin's events as the host would.
#pragma once

#include <fieldtag/testing/rig.hpp>

namespace fieldtag::testing {

class Recorder : public hosting::Events {
 public:
  Recorder(Observed& seen, hosting::DeviceSetup& setup) : seen_(seen), setup_(setup) {}

  /// The result of the job being stepped.
  CallResult* call = nullptr;

  void declare_group(Handle handle, GroupInfo info) override { slot(seen_.groups, handle) = std::move(info); }
  void declare_tag(Handle handle, TagInfo info) override {
    Tag& tag = slot(seen_.tags, handle);
    if (tag.info.spec.type != info.spec.type || tag.info.spec.unit != info.spec.unit) tag = {};
    tag.info = std::move(info);
  }
  void declare_command(Handle handle, CommandInfo info) override {
    slot(seen_.commands, handle) = std::move(info);
  }
  void publish(Handle tag, Reading&& reading, bool keep_value) override {
    Reading& held = seen_.tags[tag].reading;
    if (reading.status.good()) ++seen_.tags[tag].good_samples;
    if (!keep_value) held.value = std::move(reading.value);
    held.status = std::move(reading.status);
  }
  void request_poll(Handle group) override { seen_.requested_polls.push_back(group); }
  void set_fact(std::string name, std::string value) override { seen_.facts[name] = std::move(value); }
  void follow_line(LineSettings change) override { setup_.line = setup_.line.with(change); }
  void log(hosting::LogLevel /*level*/, std::string message) override {
    seen_.log.push_back(std::move(message));
  }
  void progress(std::uint64_t done, std::uint64_t total, std::string /*stage*/) override {
    if (call != nullptr) call->progress.emplace_back(done, total);
  }
  void emit(std::vector<Field> row) override {
    if (call != nullptr) call->rows.push_back(std::move(row));
  }
  void output(std::string name, std::string content) override {
    if (call == nullptr) return;
    call->output_name = std::move(name);
    call->output += content;
  }
  void set_note(std::string name, std::string value) override {
    setup_.notes.erase(name);
    if (!value.empty()) setup_.notes.emplace(std::move(name), std::move(value));
  }
  void keep_file(std::string name, std::string content) override {
    seen_.kept_files[name] = std::move(content);
  }

 private:
  template <typename T>
  static T& slot(std::vector<T>& list, Handle handle) {
    return handle < list.size() ? list[handle] : list.emplace_back();
  }

  Observed& seen_;
  hosting::DeviceSetup& setup_;
};

}  // namespace fieldtag::testing
