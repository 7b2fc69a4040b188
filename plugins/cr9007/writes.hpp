// Function 06: settings, saves and commands.
#pragma once

#include "converter.hpp"

namespace fieldtag::cr9007 {

enum class Keep : std::uint8_t { until_restart, saved };

inline constexpr std::string_view kJumperHint =
    "changes need the setup jumper in, which puts the unit at address 255 and 19200 baud";

/// With Keep::saved, allows for the second in which the unit writes its EEPROM.
Task<WriteResult> send_word(Link& link, Register at, std::uint16_t word, Keep keep);

/// Saves sensor type, current, baud rate and address, which the unit only saves together.
Task<WriteResult> save_setup(Link& link, Register at, std::uint8_t code);
Task<WriteResult> save_limits(Link& link);

/// `row` must outlive the job. Throws only before anything is sent.
Task<WriteResult> write_setting(Converter& converter, Link& link, const Row& row, Value value, Keep keep);

void add_commands(Converter& converter);

}  // namespace fieldtag::cr9007
