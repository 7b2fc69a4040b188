#include "host/runtime/log.hpp"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <fieldtag/text/utf8.hpp>

namespace fieldtag::host::log {
namespace {

std::function<void(std::string_view)> redirected;

void write_line(spdlog::level::level_enum level, std::string_view message) {
  static spdlog::logger logger = [] {
    spdlog::logger made("fieldtagd", std::make_shared<spdlog::sinks::stderr_sink_mt>());
    made.set_pattern("%Y-%m-%dT%H:%M:%S.%eZ %l: %v", spdlog::pattern_time_type::utc);
    return made;
  }();
  const std::string line = text::printable(message);
  if (redirected) return redirected(line);
  logger.log(level, spdlog::string_view_t(line));
}

}  // namespace

void info(std::string_view message) { write_line(spdlog::level::info, message); }
void warning(std::string_view message) { write_line(spdlog::level::warn, message); }
void error(std::string_view message) { write_line(spdlog::level::err, message); }
void redirect(std::function<void(std::string_view)> sink) { redirected = std::move(sink); }

}  // namespace fieldtag::host::log
