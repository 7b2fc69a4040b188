#include "diagnostics.hpp"

#include "settings.hpp"

namespace fieldtag::pd1cm {
namespace {

enum Subfunction : std::uint16_t {
  kLoopback = 0x00,
  kRestartPort = 0x01,
  kReadFlags = 0x02,
  kListenOnly = 0x04,
  kClearCounters = 0x0A,
};

/// Named for what appendix H says they count, which for 0x0B and 0x0E is not what Modbus specifies. The
/// frames of H.9.12 misprint 0x10 as 0x11.
constexpr modbus::Choice kCounters[] = {{0x0B, "replies_sent"},        {0x0C, "checksum_errors"},
                                        {0x0D, "exceptions_sent"},     {0x0E, "requests_and_replies"},
                                        {0x0F, "unanswered_requests"}, {0x10, "negative_acknowledges"},
                                        {0x11, "busy_replies"},        {0x12, "invalid_characters"}};

/// "ПД-1ЦМ" in KOI-8, the character set of H.8.
constexpr std::string_view kRussianName = "\xF0\xE4-1\xE3\xED";

Request diagnostic(std::uint16_t subfunction, std::uint16_t data = 0) {
  return Request(0x08).word(subfunction).word(data);
}

void require_shape(bool fits, const Bytes& reply) {
  if (!fits) throw Failure(Reason::unexpected_reply, cat("unexpected reply ", hex_dump(reply)));
}

std::int64_t word_at(const Bytes& reply, std::size_t offset) {
  require_shape(offset + 2 <= reply.size(), reply);
  return reply[offset] << 8U | reply[offset + 1];
}

/// The data word of the reply to a subfunction.
Task<std::int64_t> ask(Link& link, Request request) {
  const Bytes reply = co_await link.exchange(request);
  require_shape(word_at(reply, 1) == word_at(request.exchange().request, 1), reply);
  co_return word_at(reply, 3);
}

Task<> show_identity(Link& link, Call& call) {
  const Nameplate plate = co_await read_nameplate(link);
  call.emit(
      {{"product_code", std::int64_t{plate.product_code}}, {"running", plate.running}, {"text", plate.text}});
}

Task<> loopback(Link& link, Call& call) {
  const auto data = call.get_or<std::int64_t>("data", 0xA55A);
  const std::int64_t echo = co_await ask(link, diagnostic(kLoopback, static_cast<std::uint16_t>(data)));
  if (echo != data) throw Failure(Reason::unexpected_reply, cat("sent ", data, ", and ", echo, " came back"));
  call.say("the data came back unchanged");
}

Task<> restart_port(Link& link, Call& call) {
  const std::uint16_t data = call.get_or("clear_events", false) ? 0xFF00 : 0;
  const Request request = diagnostic(kRestartPort, data).changes();
  const Reply reply = co_await link.attempt(request);
  if (reply.kind != ReplyKind::timeout) {
    link.check(request, reply);
    call.say("the port has restarted");
    co_return;
  }
  // Silence is the due answer in listen-only mode.
  co_await ask(link, diagnostic(kLoopback));
  call.say("no acknowledgement, as is due in listen-only mode; the transmitter answers now");
}

Task<> listen_only(Link& link, Call& call) {
  // A refusal would be answered, so wait for one.
  const Request request = diagnostic(kListenOnly).changes();
  const Reply reply = co_await link.attempt(request);
  if (reply.kind != ReplyKind::timeout) link.check(request, reply);
  const Reply probe = co_await link.attempt(diagnostic(kLoopback));
  if (probe.kind == ReplyKind::received) throw Failure(Reason::refused, "the transmitter still answers");
  if (probe.kind != ReplyKind::timeout) {
    throw Failure(Reason::write_unconfirmed, cat("sent, but its silence is not confirmed: ", probe.detail));
  }
  call.say("the transmitter is silent until port.restart");
}

Task<> show_flags(Link& link, Call& call) {
  const std::int64_t flags = co_await ask(link, diagnostic(kReadFlags).changes());
  call.emit({{"watchdog_fired", (flags & 1) != 0}, {"changed_at_keypad", (flags & 2) != 0}, {"raw", flags}});
}

Task<> show_counters(Link& link, Call& call) {
  const std::vector<Field> counters = co_await read_counters(link);
  call.emit(counters);
}

Task<> clear_counters(Link& link, Call& call) {
  const WriteResult result = co_await send_write(link, diagnostic(kClearCounters));
  require_accepted(result);
  call.say("the counters and flags are cleared");
}

Task<> count_events(Link& link, Call& call) {
  const Bytes reply = co_await link.exchange(Request(0x0B));
  call.emit({{"received_intact", word_at(reply, 1) == 0xFFFF}, {"event_count", word_at(reply, 3)}});
}

Task<> show_events(Link& link, Call& call) {
  const Bytes reply = co_await link.exchange(Request(0x0C));
  const std::int64_t messages = word_at(reply, 6);
  call.emit({{"received_intact", word_at(reply, 2) == 0xFFFF},
             {"event_count", word_at(reply, 4)},
             {"message_count", messages},
             {"events", hex_dump(Bytes(reply.begin() + 8, reply.end()))}});
}

Task<> show_service_registers(Link& link, Call& call) {
  static constexpr std::array<std::pair<std::uint16_t, std::uint16_t>, 2> kRanges{
      {{0x70, 0x87}, {0x8A, 0x8C}}};
  // One at a time: table 3 may mean 0x70 and 0x87 alone.
  for (const auto& range : kRanges) {
    for (std::uint16_t address = range.first; address <= range.second; ++address) {
      std::string content;
      try {
        const modbus::Words words = co_await link.read_holding(address, 1);
        content = "0x" + hex(words[0], 4);
      } catch (const modbus::Refusal& refusal) {
        content = refusal.what();
      }
      call.emit({{"register", "0x" + hex(address)}, {"content", content}});
    }
  }
}

}  // namespace

Task<Nameplate> read_nameplate(Link& link) {
  // The reply printed in H.8 counts 30 bytes, where its layout has 32.
  const Request request = Request(0x11).ends(EndRule::counted(1).or_longer_by(2));
  const Bytes reply = co_await link.exchange(request);
  require_shape(reply.size() >= 4, reply);
  std::string text(reply.begin() + 4, std::find(reply.begin() + 4, reply.end(), 0));
  if (text.starts_with(kRussianName)) text.replace(0, kRussianName.size(), "PD-1CM");
  Nameplate plate{reply[2], reply[3] == 0xFF, {}};
  for (const char letter : text) {
    const auto code = static_cast<std::uint8_t>(letter);
    plate.text += code >= 0x20 && code < 0x7F ? std::string(1, letter) : "\\x" + hex(code);
  }
  plate.text.erase(plate.text.find_last_not_of(' ') + 1);
  co_return plate;
}

Task<std::vector<Field>> read_counters(Link& link) {
  std::vector<Field> fields;
  for (const modbus::Choice& counter : kCounters) {
    Value count;
    try {
      count = co_await ask(link, diagnostic(static_cast<std::uint16_t>(counter.number)));
    } catch (const modbus::Refusal& refusal) {
      count = std::string(refusal.what());
    }
    fields.push_back({std::string(counter.name), count});
  }
  co_return fields;
}

void add_diagnostic_commands(Device& device) {
  device.add_command({"identity.read", "Product code, name and firmware (function 17)"}, show_identity);
  device.add_command({"port.loopback",
                      "Checks that a word comes back unchanged (subfunction 0)",
                      Access::read_only,
                      {{"data", "The word; 0xA55A if not given", {Type::int64, "", 0, 65535}}}},
                     loopback);
  device.add_command({.name = "port.restart",
                      .description = "Ends listen-only mode and clears the counters (subfunction 1)",
                      .access = Access::service,
                      .parameters = {{"clear_events",
                                      "Sends 0xFF00, with which Modbus clears the event log",
                                      {Type::boolean}}},
                      .when_silent = true},
                     restart_port);
  device.add_command(
      {"port.listen_only", "Silences the transmitter until port.restart (subfunction 4)", Access::service},
      listen_only);
  device.add_command(
      {"flags.read", "Reads, and thereby clears, the watchdog and keypad flags (subfunction 2)",
       Access::write},
      show_flags);
  device.add_command({"counters.read", "The eight line counters (subfunctions 11 to 18)"}, show_counters);
  device.add_command({"counters.clear", "Clears the counters and flags (subfunction 10)", Access::service},
                     clear_counters);
  device.add_command({"events.count", "The communication event counter (function 11)"}, count_events);
  device.add_command({"events.read", "The communication event log, as raw bytes (function 12)"}, show_events);
  device.add_command({"service_registers.read", "The maker's undocumented registers, raw"},
                     show_service_registers);
}

}  // namespace fieldtag::pd1cm
