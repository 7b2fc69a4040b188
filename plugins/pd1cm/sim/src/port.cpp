#include "port.hpp"

#include <utility>

#include "pdu.hpp"

namespace fieldtag::sim::pd1cm {
namespace {

enum Subfunction : std::uint16_t {
  kEcho = 0x00,
  kRestart = 0x01,
  kDiagnosticRegister = 0x02,
  kSetSeparator = 0x03,
  kListenOnly = 0x04,
  kClearCounters = 0x0A,
  kReplyCount = 0x0B,
  kChecksumErrorCount = 0x0C,
  kExceptionCount = 0x0D,
  kMessageCount = 0x0E,
  kUnansweredCount = 0x0F,
  kNakCount = 0x10,  // Chapter 13 and the heading of H.9.12; the frame under that heading misprints it.
  kBusyCount = 0x11,
  kInvalidCharacterCount = 0x12,
};

// The manual does not list the event bytes, so these are the Modbus specification's.
constexpr unsigned kRestartEvent = 0x00;
constexpr unsigned kListenOnlyEvent = 0x04;
constexpr unsigned kSendEvent = 0x40;
constexpr unsigned kReceiveEvent = 0x80;
constexpr unsigned kDamagedBit = 0x02;
constexpr unsigned kListeningBit = 0x20;
constexpr unsigned kBroadcastBit = 0x40;
constexpr std::array<unsigned, 9> kSendBitByException{0, 1, 1, 1, 2, 4, 4, 8, 0};
constexpr std::size_t kMaxEvents = 64;

/// The status word of H.5: the request arrived unchanged.
constexpr std::uint16_t kReceivedIntact = 0xFFFF;

}  // namespace

void Port::note_damaged_frame() {
  ++counters_.checksum_errors;
  log(kReceiveEvent | kDamagedBit);
}

void Port::note_invalid_characters(std::uint16_t count) {
  counters_.invalid_characters = static_cast<std::uint16_t>(counters_.invalid_characters + count);
}

void Port::begin_request(bool broadcast) {
  ++counters_.messages;
  log(kReceiveEvent | (broadcast ? kBroadcastBit : 0) | (listen_only_ ? kListeningBit : 0));
}

void Port::end_request(const Bytes& outcome, bool sent) {
  const std::uint8_t exception = !outcome.empty() && outcome[0] >= 0x80 ? outcome.at(1) : std::uint8_t{0};
  if (!outcome.empty() && exception == 0 && outcome[0] != kEventCounter) ++counters_.completed;
  if (sent) {
    ++counters_.replies;
    ++counters_.messages;
    if (exception != 0) ++counters_.exceptions;
    if (exception == kBusy) ++counters_.busy;
    if (exception == kNegativeAcknowledge) ++counters_.negative_acknowledges;
    log(kSendEvent | kSendBitByException.at(exception));
  } else {
    ++counters_.unanswered;
  }
  if (std::exchange(clear_after_reply_, false)) counters_ = {};
}

bool Port::is_restart(const Bytes& pdu) {
  return pdu.size() == 5 && pdu[0] == kDiagnostics && word_at(pdu, 1) == kRestart;
}

Bytes Port::diagnose(const Bytes& pdu, Registers& registers) {
  require(pdu.size() >= 3, kIllegalValue);
  const std::uint16_t subfunction = word_at(pdu, 1);
  require(
      subfunction <= kListenOnly || (subfunction >= kClearCounters && subfunction <= kInvalidCharacterCount),
      kIllegalFunction);
  require(pdu.size() == 5, kIllegalValue);
  const std::uint16_t data = word_at(pdu, 3);
  switch (subfunction) {
    case kEcho:
      return pdu;
    case kRestart:
      require(data == 0 || data == 0xFF00, kIllegalValue);
      if (data != 0) events_.clear();
      log(kRestartEvent);
      listen_only_ = false;
      clear_after_reply_ = true;
      return pdu;
    case kSetSeparator:
      require(pdu[4] == 0, kIllegalValue);
      registers.set(kSeparator, pdu[3]);
      return pdu;
    case kListenOnly:
      require(data == 0, kIllegalValue);
      log(kListenOnlyEvent);
      listen_only_ = true;
      return pdu;
    case kClearCounters:
      require(data == 0, kIllegalValue);
      clear_after_reply_ = true;
      return pdu;
    default:
      require(data == 0, kIllegalValue);
      Bytes reply{kDiagnostics, pdu[1], pdu[2]};
      append_word(reply, take_counter(subfunction));
      return reply;
  }
}

std::uint16_t Port::take_counter(std::uint16_t subfunction) {
  switch (subfunction) {
    case kDiagnosticRegister:
      return std::exchange(counters_.diagnostic_bits, std::uint16_t{0});
    case kReplyCount:
      return counters_.replies;
    case kChecksumErrorCount:
      return counters_.checksum_errors;
    case kExceptionCount:
      return counters_.exceptions;
    case kMessageCount:
      return counters_.messages;
    case kUnansweredCount:
      return counters_.unanswered;
    case kNakCount:
      return counters_.negative_acknowledges;
    case kBusyCount:
      return counters_.busy;
    default:
      return counters_.invalid_characters;
  }
}

Bytes Port::event_counter(const Bytes& pdu) const {
  require(pdu.size() == 1, kIllegalValue);
  Bytes reply{kEventCounter};
  append_word(reply, kReceivedIntact);
  append_word(reply, counters_.completed);
  return reply;
}

Bytes Port::event_log(const Bytes& pdu) const {
  require(pdu.size() == 1, kIllegalValue);
  Bytes reply{kEventLog, static_cast<std::uint8_t>(6 + events_.size())};
  append_word(reply, kReceivedIntact);
  append_word(reply, counters_.completed);
  append_word(reply, counters_.replies);
  for (const std::uint8_t event : events_) reply.push_back(event);
  return reply;
}

void Port::log(unsigned event) {
  events_.insert(events_.begin(), static_cast<std::uint8_t>(event));
  if (events_.size() > kMaxEvents) events_.pop_back();
}

}  // namespace fieldtag::sim::pd1cm
