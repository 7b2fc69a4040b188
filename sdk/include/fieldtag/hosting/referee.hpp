// Holds a plugin to the rules of the ABI, wherever its code runs. A broken rule throws PluginError.
#pragma once

#include <fieldtag/hosting/events.hpp>
#include <unordered_set>

namespace fieldtag::hosting {

/// Letters of any script, digits, '_', '-' and inner dots.
bool is_valid_name(std::string_view name);

void check_plugin_info(PluginInfo& info);

/// Also sets the flags that an exchange implies.
void check_action(Action& action, bool may_change);

/// Passes on the events that keep the rules, with any text made valid UTF-8.
class Referee : public Events {
 public:
  explicit Referee(Events& next) : next_(next) {}

  void declare_group(Handle handle, GroupInfo info) override;
  void declare_tag(Handle handle, TagInfo info) override;
  void declare_command(Handle handle, CommandInfo info) override;
  void publish(Handle tag, Reading&& reading, bool keep_value) override;
  void request_poll(Handle group) override;
  void set_fact(std::string name, std::string value) override;
  void follow_line(LineSettings change) override;
  void log(LogLevel level, std::string message) override;
  void progress(std::uint64_t done, std::uint64_t total, std::string stage) override;
  void emit(std::vector<Field> row) override;
  void output(std::string name, std::string content) override;
  void set_note(std::string name, std::string value) override;
  void keep_file(std::string name, std::string content) override;

 private:
  /// One kind of handle. Names are kept as hashes: a host may hold a hundred thousand.
  class Handles {
   public:
    Handles(const char* kind, std::size_t limit) : kind_(kind), limit_(limit) {}
    void declare(Handle handle, const std::string& name);
    void require(Handle handle) const;

   private:
    const char* kind_;
    std::size_t limit_;
    std::vector<std::size_t> by_handle_;
    std::unordered_set<std::size_t> taken_;
  };

  Events& next_;
  Handles groups_{"group", FT_MAX_GROUPS};
  Handles tags_{"tag", FT_MAX_TAGS};
  Handles commands_{"command", FT_MAX_COMMANDS};
  std::vector<Type> tag_types_;
  std::unordered_set<std::string> facts_;
  std::unordered_set<std::string> notes_;
};

}  // namespace fieldtag::hosting
