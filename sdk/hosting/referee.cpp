#include <algorithm>
#include <cmath>
#include <fieldtag/hosting/names.hpp>
#include <fieldtag/hosting/referee.hpp>
#include <fieldtag/text/utf8.hpp>

namespace fieldtag::hosting {
namespace {

constexpr std::size_t kMaxFactsOrNotes = 64;

void require(bool holds, const char* rule) {
  if (!holds) throw PluginError(rule);
}

void mend(std::string& text) {
  require(text.size() <= FT_MAX_TEXT, "a text is longer than FT_MAX_TEXT");
  if (!text.empty() && !text::is_utf8(text)) text = text::printable(text);
}

void mend(Value& value) {
  if (auto* text = std::get_if<std::string>(&value)) mend(*text);
}

void require_name(const std::string& name) {
  if (!is_valid_name(name)) {
    throw PluginError(cat("'", text::printable(name.substr(0, FT_MAX_NAME)),
                          "' is not a valid name: use letters, digits, '_', '-' and inner dots"));
  }
}

void check_spec(Spec& spec, Type last) {
  require(spec.type != Type::none && spec.type <= last, "a tag or parameter has no usable type");
  require((spec.type == Type::choice) == !spec.choices.empty(),
          "choices go with FT_TYPE_CHOICE, and only there");
  require(!std::isnan(spec.minimum.value_or(0)) && !std::isnan(spec.maximum.value_or(0)), "a limit is NaN");
  mend(spec.unit);
  for (NamedNumber& choice : spec.choices) mend(choice.name);
}

void check_parameters(std::vector<Parameter>& parameters) {
  for (Parameter& parameter : parameters) {
    require_name(parameter.name);
    mend(parameter.description);
    check_spec(parameter.spec, Type::file);
  }
}

bool is_standard_write(std::uint8_t function) {
  constexpr std::array<std::uint8_t, 7> kWrites{5, 6, 15, 16, 21, 22, 23};
  return std::find(kWrites.begin(), kWrites.end(), function) != kWrites.end();
}

void check_wait(Milliseconds wait) {
  require(wait.count() >= 0 && wait.count() <= FT_MAX_WAIT_MS, "a wait is longer than FT_MAX_WAIT_MS");
}

void check_exchange(Exchange& exchange, bool may_change) {
  const std::size_t limit = exchange.raw ? FT_MAX_RAW : FT_MAX_PDU;
  const EndRule& end = exchange.end;
  require(!exchange.request.empty() && exchange.request.size() <= limit, "a request is empty or too long");
  require(exchange.raw || (exchange.request[0] != 0 && exchange.request[0] < 0x80), "no such function code");
  require(
      end.kind <= EndRule::Kind::silence && end.length <= limit && end.offset < limit && end.slack <= limit,
      "an end rule reaches beyond the longest reply");
  require(end.kind != EndRule::Kind::length || end.length > 0, "a reply cannot be empty");
  require(end.kind != EndRule::Kind::count || end.length > end.offset,
          "a counted reply ends before its count");
  require(exchange.raw || end.kind != EndRule::Kind::terminator, "a Modbus reply has no terminator");
  require(!exchange.raw || !exchange.broadcast, "a raw exchange cannot be a Modbus broadcast");
  check_wait(exchange.extra_timeout);
  check_wait(exchange.rest);
  exchange.no_reply |= exchange.broadcast;
  exchange.changes |= exchange.broadcast || (!exchange.raw && is_standard_write(exchange.request[0]));
  require(may_change || !exchange.changes, "a job that may only read tried to change the instrument");
}

void note_name(std::unordered_set<std::string>& names, const std::string& name) {
  require_name(name);
  require(names.contains(name) || names.size() < kMaxFactsOrNotes, "more than 64 facts or notes");
  names.insert(name);
}

}  // namespace

bool is_valid_name(std::string_view name) {
  const auto allowed = [](unsigned char c) {
    return c >= 0x80 || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
           c == '_' || c == '-' || c == '.';
  };
  return !name.empty() && name.size() <= FT_MAX_NAME && name.front() != '.' && name.front() != '-' &&
         name.back() != '.' && name.find("..") == std::string_view::npos &&
         std::all_of(name.begin(), name.end(), allowed) && text::printable(name) == name &&
         name.find("\u00A0") == std::string_view::npos;
}

void check_plugin_info(PluginInfo& info) {
  require_name(info.name);
  mend(info.version);
  mend(info.description);
  require(!info.framings.empty(), "a plugin has no framing");
  require(info.silence_chars >= 0 && info.silence_chars <= 1000, "the silence is over 1000 characters");
  check_wait(info.reply_time);
  check_parameters(info.options);
}

void check_action(Action& action, bool may_change) {
  if (auto* exchange = std::get_if<Exchange>(&action)) check_exchange(*exchange, may_change);
  if (const auto* pause = std::get_if<Pause>(&action)) check_wait(pause->duration);
  if (auto* result = std::get_if<JobResult>(&action)) {
    require(result->outcome <= Outcome::unknown && result->status.reason <= Reason::invalid_request,
            "a result has an unknown outcome or reason");
    result->status.quality = result->succeeded() ? Quality::good : Quality::bad;
    mend(result->status.detail);
  }
}

void Referee::Handles::declare(Handle handle, const std::string& name) {
  require_name(name);
  const std::size_t hash = std::hash<std::string>{}(name);
  if (handle < by_handle_.size()) {
    if (by_handle_[handle] != hash) throw PluginError(cat(kind_, " ", handle, " changed its name to ", name));
    return;
  }
  if (handle > by_handle_.size()) throw PluginError(cat(kind_, " handle ", handle, " leaves a gap"));
  if (handle >= limit_) throw PluginError(cat("a device may have at most ", limit_, " ", kind_, "s"));
  if (!taken_.insert(hash).second) throw PluginError(cat("two ", kind_, "s are named ", name));
  by_handle_.push_back(hash);
}

void Referee::Handles::require(Handle handle) const {
  if (handle >= by_handle_.size()) throw PluginError(cat(kind_, " ", handle, " was never declared"));
}

void Referee::declare_group(Handle handle, GroupInfo info) {
  require(info.kind <= GroupKind::on_demand && info.period.count() >= 0,
          "a group has no usable kind or period");
  require(info.kind != GroupKind::keep_alive || info.period >= Milliseconds(100),
          "a keep-alive needs a period of at least 100 ms");
  groups_.declare(handle, info.name);
  next_.declare_group(handle, std::move(info));
}

void Referee::declare_tag(Handle handle, TagInfo info) {
  groups_.require(info.group);
  require(info.access <= Access::service, "unknown access");
  check_spec(info.spec, Type::choice);
  mend(info.description);
  tags_.declare(handle, info.path);
  if (handle == tag_types_.size()) tag_types_.emplace_back();
  tag_types_[handle] = info.spec.type == Type::choice ? Type::text : info.spec.type;
  next_.declare_tag(handle, std::move(info));
}

void Referee::declare_command(Handle handle, CommandInfo info) {
  require(info.access <= Access::service, "unknown access");
  mend(info.description);
  check_parameters(info.parameters);
  if (!info.restored_by.empty()) require_name(info.restored_by);
  commands_.declare(handle, info.name);
  next_.declare_command(handle, std::move(info));
}

void Referee::publish(Handle tag, Reading&& reading, bool keep_value) {
  tags_.require(tag);
  Status& status = reading.status;
  const Type type = type_of(reading.value);
  require(status.quality <= Quality::good && status.reason <= Reason::invalid_request,
          "unknown quality or reason");
  require(status.good() == (status.reason == Reason::none),
          "a sample has a reason exactly when it is not good");
  require(!status.good() || (type != Type::none && !keep_value), "a good sample needs a value");
  if (type != Type::none && type != tag_types_[tag]) {
    throw PluginError(cat("tag ", tag, " is ", name_of(tag_types_[tag]), ", and was given ", name_of(type)));
  }
  mend(reading.value);
  mend(status.detail);
  if (!std::isfinite(as_number(reading.value).value_or(0))) {
    reading.value = {};
    if (status.quality != Quality::bad) status = Status::bad(Reason::invalid_value, "not a finite number");
  }
  next_.publish(tag, std::move(reading), keep_value);
}

void Referee::request_poll(Handle group) {
  groups_.require(group);
  next_.request_poll(group);
}

void Referee::set_fact(std::string name, std::string value) {
  note_name(facts_, name);
  mend(value);
  next_.set_fact(std::move(name), std::move(value));
}

void Referee::follow_line(LineSettings change) {
  const bool usable =
      (change.data_bits == 0 || change.data_bits == 7 || change.data_bits == 8) &&
      (change.parity == 0 || change.parity == 'N' || change.parity == 'E' || change.parity == 'O') &&
      change.stop_bits <= 2 && change.framing <= Framing::ascii &&
      (change.baud == 0 || (change.baud >= 50 && change.baud <= 4'000'000));
  require(usable, "follow_line was given settings that no line can have");
  next_.follow_line(change);
}

void Referee::log(LogLevel level, std::string message) {
  mend(message);
  next_.log(level, std::move(message));
}

void Referee::progress(std::uint64_t done, std::uint64_t total, std::string stage) {
  mend(stage);
  next_.progress(done, total, std::move(stage));
}

void Referee::emit(std::vector<Field> row) {
  for (Field& field : row) {
    require_name(field.name);
    mend(field.value);
  }
  next_.emit(std::move(row));
}

void Referee::output(std::string name, std::string content) {
  require_name(name);
  next_.output(std::move(name), std::move(content));
}

void Referee::set_note(std::string name, std::string value) {
  note_name(notes_, name);
  require(value.size() <= FT_MAX_TEXT && text::is_utf8(value), "a note must be UTF-8, within FT_MAX_TEXT");
  if (value.empty()) notes_.erase(name);
  next_.set_note(std::move(name), std::move(value));
}

void Referee::keep_file(std::string name, std::string content) {
  require_name(name);
  next_.keep_file(std::move(name), std::move(content));
}

}  // namespace fieldtag::hosting
