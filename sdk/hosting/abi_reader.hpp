// Copies what a plugin hands over into C++ objects, trusting no length, count or struct size.
#pragma once

#include <algorithm>
#include <cstring>
#include <fieldtag/detail/convert.hpp>
#include <fieldtag/hosting/events.hpp>

namespace fieldtag::hosting::abi {

template <typename T>
std::span<const T> array(const T* data, std::size_t count, std::size_t limit, const char* what) {
  if (count > limit) throw PluginError(cat(what, ": ", count, " is over the limit of ", limit));
  if (data == nullptr && count != 0) throw PluginError(cat(what, ": null, with a length of ", count));
  return {data, count};
}

/// Fields beyond the writer's size are zero; fields beyond ours are left out.
template <typename T>
T sized(const T* from, const char* what) {
  if (from == nullptr) throw PluginError(cat(what, " is null"));
  if (from->size <= sizeof(from->size)) throw PluginError(cat(what, ".size is not set"));
  if (from->size >= sizeof(T)) return *from;
  T copy{};
  std::memcpy(&copy, from, from->size);
  return copy;
}

template <typename Enum>
Enum enumerator(std::uint32_t number, Enum last, const char* what) {
  if (number > static_cast<std::uint32_t>(last)) throw PluginError(cat("unknown ", what, " ", number));
  return static_cast<Enum>(number);
}

inline std::string text(ft_text from) {
  if (from.length == 0) return {};
  const auto characters = array(from.data, from.length, FT_MAX_TEXT, "bytes of text");
  return {characters.data(), characters.size()};
}

inline std::string content(ft_bytes from) {
  const auto bytes = array(from.data, from.length, FT_MAX_OUTPUT, "bytes of a file");
  return {bytes.begin(), bytes.end()};
}

inline Value value(const ft_value& from) {
  if (enumerator(from.type, Type::text, "type of value") == Type::text) return text(from.as.text);
  return detail::from_abi(from);
}

inline Status status(const ft_status& from) {
  // A reason from a later SDK still says that something is wrong.
  const Reason reason =
      from.reason > FT_REASON_INVALID_REQUEST ? Reason::device_fault : static_cast<Reason>(from.reason);
  return {enumerator(from.quality, Quality::good, "quality"), reason,
          from.has_code != 0 ? std::optional(from.code) : std::nullopt, text(from.detail)};
}

inline Spec spec(const ft_spec& from) {
  Spec out{enumerator(from.type, Type::file, "type"), text(from.unit)};
  if (from.has_minimum != 0) out.minimum = from.minimum;
  if (from.has_maximum != 0) out.maximum = from.maximum;
  for (const ft_choice& choice : array(from.choices, from.choice_count, 1024, "choices")) {
    out.choices.push_back({choice.number, text(choice.name)});
  }
  return out;
}

inline std::vector<Parameter> parameters(const ft_parameter* const* list, std::size_t count) {
  std::vector<Parameter> out;
  for (const ft_parameter* entry : array(list, count, 64, "parameters")) {
    const ft_parameter from = sized(entry, "ft_parameter");
    out.push_back({text(from.name), text(from.description), spec(from.spec),
                   (from.flags & FT_PARAMETER_REQUIRED) != 0, (from.flags & FT_PARAMETER_SECRET) != 0});
  }
  return out;
}

inline Action action(const ft_action& from) {
  if (from.kind == FT_ACTION_PAUSE) return Pause{Milliseconds(from.pause_ms)};
  if (from.kind == FT_ACTION_DONE) {
    return JobResult{status(from.status), enumerator(from.outcome, Outcome::unknown, "outcome")};
  }
  if (from.kind != FT_ACTION_EXCHANGE) throw PluginError(cat("unknown kind of action ", from.kind));
  // Sending it without the meaning of a newer flag could do harm.
  if (from.flags > 15) throw PluginError(cat("unknown exchange flags ", from.flags));
  const auto request = array(from.request.data, from.request.length, FT_MAX_RAW, "bytes of a request");
  return Exchange{Bytes(request.begin(), request.end()),
                  {enumerator(from.end.kind, EndRule::Kind::silence, "end rule"), from.end.length,
                   from.end.offset, static_cast<std::uint8_t>(from.end.terminator), from.end.slack},
                  (from.flags & FT_EXCHANGE_RAW) != 0,
                  (from.flags & FT_EXCHANGE_CHANGES) != 0,
                  (from.flags & FT_EXCHANGE_NO_REPLY) != 0,
                  (from.flags & FT_EXCHANGE_BROADCAST) != 0,
                  Milliseconds(from.extra_timeout_ms),
                  Milliseconds(from.rest_ms)};
}

}  // namespace fieldtag::hosting::abi
