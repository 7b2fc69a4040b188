// Functions 08, 11, 12 and 17 (appendix H).
#pragma once

#include <fieldtag/driver.hpp>

namespace fieldtag::pd1cm {

struct Nameplate {
  std::uint8_t product_code = 0;
  bool running = false;
  /// Such as "PD-1CM V01.02.01 25:03:2019".
  std::string text;
};

Task<Nameplate> read_nameplate(Link& link);

/// The counters of subfunctions 0x0B to 0x12. One that is refused has the refusal as its value.
Task<std::vector<Field>> read_counters(Link& link);

void add_diagnostic_commands(Device& device);

}  // namespace fieldtag::pd1cm
