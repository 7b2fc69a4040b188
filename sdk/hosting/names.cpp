#include <fieldtag/hosting/names.hpp>

namespace fieldtag::hosting {
namespace {

template <typename Enum>
std::string_view pick_name(Enum value, std::initializer_list<std::string_view> names) {
  const auto index = static_cast<std::size_t>(value);
  return index < names.size() ? names.begin()[index] : "unknown";
}

}  // namespace

std::string_view name_of(Type type) {
  return pick_name(type, {"none", "bool", "int64", "uint64", "float32", "float64", "text", "choice", "file"});
}
std::string_view name_of(Quality quality) { return pick_name(quality, {"bad", "uncertain", "good"}); }
std::string_view name_of(Reason reason) {
  return pick_name(reason, {"none",
                            "not_read",
                            "no_response",
                            "corrupt_reply",
                            "port_down",
                            "refused",
                            "unexpected_reply",
                            "wrong_device",
                            "driver_failed",
                            "stale",
                            "removed",
                            "sensor_fault",
                            "sensor_absent",
                            "device_fault",
                            "out_of_range",
                            "not_measured",
                            "invalid_value",
                            "ambiguous",
                            "misconfigured",
                            "not_readable",
                            "write_unconfirmed",
                            "invalid_request"});
}
std::string_view name_of(Access access) { return pick_name(access, {"read-only", "write", "service"}); }
std::string_view name_of(Outcome outcome) {
  return pick_name(outcome, {"none", "verified", "acknowledged", "mismatch", "rejected", "unknown"});
}
std::string_view name_of(Framing framing) { return pick_name(framing, {"unchanged", "rtu", "ascii"}); }

}  // namespace fieldtag::hosting
