// A base for listeners that want only a few of a plugin's events.
#pragma once

#include <fieldtag/hosting/events.hpp>

namespace fieldtag::host {

class IgnoredEvents : public hosting::Events {
 public:
  void declare_group(Handle /*handle*/, GroupInfo /*info*/) override {}
  void declare_tag(Handle /*handle*/, TagInfo /*info*/) override {}
  void declare_command(Handle /*handle*/, CommandInfo /*info*/) override {}
  void publish(Handle /*tag*/, Reading&& /*reading*/, bool /*keep_value*/) override {}
  void request_poll(Handle /*group*/) override {}
  void set_fact(std::string /*name*/, std::string /*value*/) override {}
  void follow_line(LineSettings /*change*/) override {}
  void log(hosting::LogLevel /*level*/, std::string /*message*/) override {}
  void progress(std::uint64_t /*done*/, std::uint64_t /*total*/, std::string /*stage*/) override {}
  void emit(std::vector<Field> /*row*/) override {}
  void output(std::string /*name*/, std::string /*content*/) override {}
  void set_note(std::string /*name*/, std::string /*value*/) override {}
  void keep_file(std::string /*name*/, std::string /*content*/) override {}
};

}  // namespace fieldtag::host
