#include "programs.hpp"

#include "program_file.hpp"

namespace fieldtag::trim {
namespace {

std::string program_file_name(unsigned number) { return cat("program", number, ".csv"); }

Task<> read_program(Link& link, Call& call, unsigned number) {
  const modbus::Words words = co_await link.read_holding(program_address(number), kProgramWords);
  const std::string file = program::to_file(bytes_of(words));
  call.output(program_file_name(number), file);
  try {
    program::Parser(file, program_file_name(number)).memory();
  } catch (const text::Error& error) {
    call.say(cat("the instrument holds no valid program here: ", error.what()));
  }
}

/// One frame carries the whole program, so a cut cannot leave half of it.
Task<> write_program(Link& link, Call& call, const Device& device, unsigned number) {
  Bytes memory = program::Parser(call.at("file").file, call.get<std::string>("file")).memory();
  const std::uint16_t address = program_address(number);
  modbus::Words words = co_await link.read_holding(address, kProgramWords);
  const Bytes old = bytes_of(words);
  device.keep_file(program_file_name(number), program::to_file(old));
  memory.push_back(old.back());
  for (std::size_t i = 0; i < words.size(); ++i) {
    words[i] = static_cast<std::uint16_t>(memory[2 * i] << 8U | memory[2 * i + 1]);
  }

  Request request = modbus::write_registers_request(address, words);
  request.extra_timeout(Milliseconds(2000));
  const WriteResult sent = co_await send_write(link, request);
  if (sent.outcome == Outcome::rejected) throw Failure(Reason::refused, sent.message);
  modbus::Words found;
  try {
    found = co_await link.read_holding(address, kProgramWords);
  } catch (const Failure& failure) {
    throw Failure(Reason::write_unconfirmed,
                  cat("the program was sent, but not read back: ", failure.what()));
  }
  found.back() = static_cast<std::uint16_t>((found.back() & 0xFF00U) | old.back());
  if (found != words) {
    throw Failure(Reason::write_unconfirmed, cat("the program reads back as something else",
                                                 sent.message.empty() ? "" : ", after: ", sent.message));
  }
  call.say(cat("program ", number, " is written and verified"));
}

}  // namespace

void add_program_commands(Device& device, bool write_all) {
  for (unsigned number = 1; number <= kPrograms; ++number) {
    const bool writable = number == 1 || write_all;
    const std::string write_name = cat("program", number, ".write");
    device.add_command({.name = cat("program", number, ".read"),
                        .description = "Gives the control program as a CSV file",
                        .restored_by = writable ? write_name : ""},
                       [number](Link& link, Call& call) { return read_program(link, call, number); });
    device.add_command({write_name,
                        "Replaces the control program, keeping a copy of the old one, and reads it back",
                        Access::write,
                        {{"file", "The program, as a CSV file", {Type::file}, true}}},
                       [&device, number, writable](Link& link, Call& call) {
                         if (writable) return write_program(link, call, device, number);
                         throw Failure(
                             Reason::invalid_request,
                             "the addresses of programs 2 to 4 are inferred: compare what they read "
                             "with the keypad, then set the option write_all_programs");
                       });
  }
}

}  // namespace fieldtag::trim
