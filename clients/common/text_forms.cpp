#include "common/text_forms.hpp"

#include <ctime>
#include <fieldtag/text/utf8.hpp>

namespace fieldtag::client {
namespace {

template <typename Enum>
std::string enum_name(Enum number) {
  if (number == 0) return {};
  const google::protobuf::EnumDescriptor& type = *google::protobuf::GetEnumDescriptor<Enum>();
  const google::protobuf::EnumValueDescriptor* known = type.FindValueByNumber(number);
  if (known == nullptr) return cat(static_cast<int>(number));
  const std::size_t prefix = type.value(0)->name().rfind("UNSPECIFIED");
  return text::fold_case(known->name().substr(prefix));
}

}  // namespace

std::string name_of(v1::Type type) { return enum_name(type); }
std::string name_of(v1::Reason reason) { return enum_name(reason); }
std::string name_of(v1::Access access) { return enum_name(access); }
std::string name_of(v1::Outcome outcome) { return enum_name(outcome); }
std::string name_of(v1::Rejection rejection) { return enum_name(rejection); }
std::string name_of(v1::CallOutcome outcome) { return enum_name(outcome); }
std::string name_of(v1::DeviceState state) { return enum_name(state); }
std::string name_of(v1::LineState state) { return enum_name(state); }
std::string name_of(v1::FrameKind kind) { return enum_name(kind); }

std::string name_of(v1::Quality quality) {
  return quality == v1::QUALITY_GOOD ? "good" : quality == v1::QUALITY_UNCERTAIN ? "uncertain" : "bad";
}

Value from_proto(const v1::Value& value) {
  if (value.has_bool_value()) return value.bool_value();
  if (value.has_int64_value()) return value.int64_value();
  if (value.has_uint64_value()) return value.uint64_value();
  if (value.has_float32_value()) return value.float32_value();
  if (value.has_float64_value()) return value.float64_value();
  if (value.has_text_value()) return value.text_value();
  return {};
}

std::string text_of(const v1::Value& value) { return cat(from_proto(value)); }

std::string text_of(const google::protobuf::Timestamp& time) {
  const std::time_t seconds = time.seconds();
  std::tm parts{};
  gmtime_r(&seconds, &parts);
  std::array<char, 40> text{};
  std::strftime(text.data(), text.size(), "%Y-%m-%dT%H:%M:%S", &parts);
  return cat(text.data(), '.', cat(1000 + time.nanos() / 1'000'000).substr(1), 'Z');
}

std::string explain(const std::string& word, const std::string& detail) {
  return cat(word, word.empty() || detail.empty() ? "" : ": ", detail);
}

std::string explain(const v1::TagValue& value) {
  return explain(name_of(value.reason()), value.detail()) +
         (value.has_code() ? cat(" (code ", value.code(), ')') : "");
}

double seconds_of(const google::protobuf::Duration& duration) {
  return (static_cast<double>(duration.seconds()) * 1e9 + duration.nanos()) / 1e9;
}

}  // namespace fieldtag::client
