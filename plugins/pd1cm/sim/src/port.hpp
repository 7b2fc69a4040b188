// What the communication port keeps between requests, and functions 08, 11 and 12, which report it.
#pragma once

#include "registers.hpp"

namespace fieldtag::sim::pd1cm {

class Port {
 public:
  void note_damaged_frame();
  void note_invalid_characters(std::uint16_t count);
  void set_diagnostic_bits(std::uint16_t bits) { counters_.diagnostic_bits = bits; }

  /// Brackets each request that is meant for this unit. `outcome` is its reply, even if that is not `sent`.
  void begin_request(bool broadcast);
  void end_request(const Bytes& outcome, bool sent);

  [[nodiscard]] bool listen_only() const { return listen_only_; }
  [[nodiscard]] static bool is_restart(const Bytes& pdu);

  /// These three throw Refusal.
  Bytes diagnose(const Bytes& pdu, Registers& registers);
  [[nodiscard]] Bytes event_counter(const Bytes& pdu) const;
  [[nodiscard]] Bytes event_log(const Bytes& pdu) const;

 private:
  struct Counters {
    std::uint16_t replies = 0;
    std::uint16_t checksum_errors = 0;
    std::uint16_t exceptions = 0;
    std::uint16_t messages = 0;
    std::uint16_t unanswered = 0;
    std::uint16_t negative_acknowledges = 0;
    std::uint16_t busy = 0;
    std::uint16_t invalid_characters = 0;
    std::uint16_t completed = 0;
    std::uint16_t diagnostic_bits = 0;
  };

  std::uint16_t take_counter(std::uint16_t subfunction);
  void log(unsigned event);

  Counters counters_;
  /// Newest first.
  Bytes events_;
  bool listen_only_ = false;
  bool clear_after_reply_ = false;
};

}  // namespace fieldtag::sim::pd1cm
