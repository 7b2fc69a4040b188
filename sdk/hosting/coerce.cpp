#include <cmath>
#include <fieldtag/hosting/coerce.hpp>
#include <fieldtag/text/utf8.hpp>
#include <limits>

namespace fieldtag::hosting {
namespace {

/// What is wrong with a value, as the end of a sentence that starts with it.
struct Misfit {
  std::string why;
};

template <typename Number, typename... Base>
std::optional<Number> parse_whole_text(std::string_view text, Base... base) {
  Number number{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number, base...);
  return error == std::errc{} && end == text.data() + text.size() ? std::optional(number) : std::nullopt;
}

Value parse_typed_number(std::string_view text) {
  text = text::trim(text);
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  if (text.starts_with("0x") || text.starts_with("0X")) {
    if (const auto natural = parse_whole_text<std::uint64_t>(text.substr(2), 16)) return *natural;
  }
  if (const auto integer = parse_whole_text<std::int64_t>(text)) return *integer;
  if (const auto natural = parse_whole_text<std::uint64_t>(text)) return *natural;
  if (const auto real = parse_whole_text<double>(text)) return *real;
  if (text.find(',') != std::string_view::npos)
    throw Misfit{"is not a number: use a decimal point, and no commas"};
  throw Misfit{"is not a number"};
}

Value to_number(const Value& value) {
  const auto* text = std::get_if<std::string>(&value);
  Value number = text != nullptr ? parse_typed_number(*text) : value;
  if (std::holds_alternative<bool>(number) || !std::isfinite(as_number(number).value_or(NAN))) {
    throw Misfit{"is not a finite number"};
  }
  // By way of its digits, so that a 32-bit 0.1 means 0.1.
  return std::holds_alternative<float>(number) ? parse_typed_number(cat(number)) : number;
}

template <typename Integer>
Integer to_integer(const Value& value) {
  const Value number = to_number(value);
  std::string digits = cat(number);
  if (const auto* real = std::get_if<double>(&number)) {
    if (*real != std::trunc(*real)) throw Misfit{"is not a whole number"};
    if (std::abs(*real) >= 0x1p53) throw Misfit{"is too large to be exact"};
    digits = cat(static_cast<std::int64_t>(*real));
  }
  if (const auto integer = parse_whole_text<Integer>(digits)) return *integer;
  throw Misfit{"is out of range"};
}

bool to_flag(const Value& value) {
  const std::string word = text::fold_case(text::trim(cat(value)));
  if (word == "true" || word == "on" || word == "1") return true;
  if (word == "false" || word == "off" || word == "0") return false;
  throw Misfit{"is not true or false (or on, off, 1, 0)"};
}

std::string to_choice(const std::vector<NamedNumber>& choices, const Value& value) {
  const std::string given(text::trim(cat(value)));
  const bool is_text = std::holds_alternative<std::string>(value);
  const auto find = [&choices](auto matches) -> const NamedNumber* {
    const NamedNumber* only = nullptr;
    for (const NamedNumber& choice : choices) {
      if (!matches(choice)) continue;
      if (only != nullptr && only->name != choice.name) return nullptr;
      only = &choice;
    }
    return only;
  };
  const auto by_name = [&] { return find([&](const NamedNumber& choice) { return choice.name == given; }); };
  const auto by_number = [&] { return find([&](const NamedNumber& c) { return cat(c.number) == given; }); };
  // Names may be digits themselves, as baud rates are: then the value's own type says which is meant.
  const NamedNumber* found = is_text ? by_name() : by_number();
  if (found == nullptr) found = is_text ? by_number() : by_name();
  if (found != nullptr) return found->name;

  // No folding of case: mPa is not MPa.
  std::string list;
  for (const NamedNumber& choice : choices) {
    list += cat(list.empty() ? "" : ", ", choice.name, " (", choice.number, ")");
  }
  throw Misfit{"is not one of: " + list};
}

Value to_type(const Spec& spec, const Value& value) {
  if (std::holds_alternative<std::monostate>(value)) throw Misfit{"is missing"};
  switch (spec.type) {
    case Type::boolean:
      return to_flag(value);
    case Type::int64:
      return to_integer<std::int64_t>(value);
    case Type::uint64:
      return to_integer<std::uint64_t>(value);
    case Type::float32: {
      const double real = as_number(to_number(value)).value_or(0);
      const auto narrow = static_cast<float>(real);
      if (!std::isfinite(narrow) || (narrow == 0 && real != 0)) throw Misfit{"does not fit a 32-bit float"};
      return narrow;
    }
    case Type::float64:
      return as_number(to_number(value)).value_or(0);
    case Type::choice:
      return to_choice(spec.choices, value);
    default:
      std::string text = cat(value);
      if (text.size() > FT_MAX_TEXT) throw Misfit{cat("is longer than ", FT_MAX_TEXT, " bytes")};
      if (!text::is_utf8(text)) throw Misfit{"is not UTF-8"};
      return text;
  }
}

void check_range(const Spec& spec, const Value& value) {
  const std::optional<double> number = as_number(value);
  if (!number) return;
  // A limit such as 0.1 has no exact 32-bit form, and the nearest one must pass.
  const auto comparable = [&spec](double limit) -> double {
    return spec.type == Type::float32 ? static_cast<float>(limit) : limit;
  };
  const std::string unit = spec.unit.empty() ? "" : " " + spec.unit;
  if (spec.minimum && *number < comparable(*spec.minimum)) {
    throw Misfit{cat("is below the minimum of ", *spec.minimum, unit)};
  }
  if (spec.maximum && *number > comparable(*spec.maximum)) {
    throw Misfit{cat("is above the maximum of ", *spec.maximum, unit)};
  }
}

}  // namespace

Value coerce(const Spec& spec, const Value& value, bool secret) {
  try {
    Value typed = to_type(spec, value);
    check_range(spec, typed);
    return typed;
  } catch (const Misfit& misfit) {
    const bool shown = !secret && !std::holds_alternative<std::monostate>(value);
    const std::string subject =
        shown ? cat("'", text::printable(cat(value).substr(0, 80)), "'") : "the value";
    throw Failure(Reason::invalid_request, cat(subject, " ", misfit.why));
  }
}

const Parameter& find_parameter(const std::vector<Parameter>& parameters, const std::string& name) {
  std::vector<std::string_view> names;
  std::string list;
  for (const Parameter& parameter : parameters) {
    if (parameter.name == name) return parameter;
    names.emplace_back(parameter.name);
    list += (list.empty() ? "" : ", ") + parameter.name;
  }
  const std::string nearest(text::nearest(name, names));
  const std::string help = !nearest.empty() ? cat("did you mean '", nearest, "'?")
                           : list.empty()   ? "there are none"
                                            : "there are: " + list;
  throw Failure(Reason::invalid_request,
                cat("unknown name '", text::printable(name.substr(0, 80)), "'; ", help));
}

std::vector<Argument> coerce_arguments(const std::vector<Parameter>& parameters,
                                       std::vector<Argument> arguments) {
  std::vector<bool> given(parameters.size());
  for (Argument& argument : arguments) {
    const Parameter& parameter = find_parameter(parameters, argument.name);
    const auto refuse = [&parameter](const std::string& why) {
      return Failure(Reason::invalid_request, cat(parameter.name, ": ", why));
    };
    const auto index = static_cast<std::size_t>(&parameter - parameters.data());
    if (given[index]) throw refuse("given twice");
    given[index] = true;
    const bool wants_file = parameter.spec.type == Type::file;
    if (wants_file && argument.file.empty())
      throw refuse(cat("needs a file that is not empty: ", parameter.name, "=@FILE"));
    if (!wants_file && !argument.file.empty()) throw refuse("takes a value, not a file");
    try {
      argument.value = coerce(parameter.spec, argument.value, parameter.secret);
    } catch (const Failure& failure) {
      throw refuse(failure.what());
    }
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (parameters[i].required && !given[i]) {
      throw Failure(Reason::invalid_request,
                    cat("'", parameters[i].name, "' is required: ", parameters[i].description));
    }
  }
  return arguments;
}

}  // namespace fieldtag::hosting
