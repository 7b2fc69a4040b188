#include "common/setting_value.hpp"

#include <fieldtag/text/utf8.hpp>

#include "common/numbers.hpp"
#include "common/text_forms.hpp"

namespace fieldtag::client {
namespace {

template <typename Number>
std::optional<v1::Value> number_value(const std::string& text, void (v1::Value::*set)(Number)) {
  const auto number = parse_number<Number>(text);
  if (!number) return std::nullopt;
  v1::Value value;
  (value.*set)(*number);
  return value;
}

}  // namespace

std::optional<v1::Value> parse_setting(const std::string& text, v1::Type type) {
  if (type == v1::TYPE_INT64) return number_value(text, &v1::Value::set_int64_value);
  if (type == v1::TYPE_UINT64) return number_value(text, &v1::Value::set_uint64_value);
  if (type == v1::TYPE_FLOAT32) return number_value(text, &v1::Value::set_float32_value);
  if (type == v1::TYPE_FLOAT64) return number_value(text, &v1::Value::set_float64_value);
  v1::Value value;
  value.set_text_value(text);
  if (type != v1::TYPE_BOOL) return value;
  if (text != "true" && text != "false") return std::nullopt;
  value.set_bool_value(text == "true");
  return value;
}

std::string find_misfit(const std::string& text, const v1::Spec& spec) {
  const std::optional<v1::Value> value = parse_setting(text, spec.type());
  if (!value) {
    if (spec.type() == v1::TYPE_BOOL) return text::excerpt(text) + " is not true or false";
    const bool whole = spec.type() == v1::TYPE_INT64 || spec.type() == v1::TYPE_UINT64;
    return text::excerpt(text) + (whole ? " is not a whole number" : " is not a number such as 1234.5");
  }
  if (spec.type() == v1::TYPE_CHOICE) {
    std::string names;
    for (const v1::Choice& choice : spec.choices()) {
      if (choice.name() == text) return {};
      names += cat(names.empty() ? "" : ", ", choice.name());
    }
    return cat(text::excerpt(text), " is not one of: ", names);
  }
  const std::optional<double> number = as_number(from_proto(*value));
  // A limit such as 0.1 has no exact 32-bit form, and the nearest one must pass.
  const auto comparable = [&spec](double limit) -> double {
    return spec.type() == v1::TYPE_FLOAT32 ? static_cast<float>(limit) : limit;
  };
  if (number && spec.has_minimum() && *number < comparable(spec.minimum())) {
    return cat(text, " is below the minimum of ", spec.minimum());
  }
  if (number && spec.has_maximum() && *number > comparable(spec.maximum())) {
    return cat(text, " is above the maximum of ", spec.maximum());
  }
  return {};
}

}  // namespace fieldtag::client
