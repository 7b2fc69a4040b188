// The words that configuration files, logs and references use for the SDK's enumerations.
#pragma once

#include <fieldtag/exchange.hpp>

namespace fieldtag::hosting {

std::string_view name_of(Type type);
std::string_view name_of(Quality quality);
std::string_view name_of(Reason reason);
std::string_view name_of(Access access);
std::string_view name_of(Outcome outcome);
std::string_view name_of(Framing framing);

}  // namespace fieldtag::hosting
