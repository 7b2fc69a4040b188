// The two alarm bits of function 07. The controller reports each once, so they are latched in a note.
#pragma once

#include <fieldtag/device.hpp>

namespace fieldtag::gamma8m {

class Alarms {
 public:
  static constexpr std::uint8_t kRomReplaced = 0x40;
  static constexpr std::uint8_t kSettingsCorrupt = 0x80;

  Alarms(Device& device, Handle group)
      : device_(device),
        rom_replaced_(device.add_tag({"status.rom_replaced",
                                      "The controller found a new ROM. Stays set until status.acknowledge",
                                      {Type::boolean},
                                      group})),
        settings_corrupt_(
            device.add_tag({"status.settings_corrupt",
                            "The controller found its settings damaged. Stays set until status.acknowledge",
                            {Type::boolean},
                            group})) {
    const std::string note = device.note(kNote);
    std::from_chars(note.data(), note.data() + note.size(), latched_, 16);
  }

  [[nodiscard]] bool has(std::uint8_t alarm) const { return (latched_ & alarm) != 0; }

  /// Latches and publishes. Returns the alarms that this reply reported.
  Task<std::uint8_t> read(Link& link) { return update(link, 0); }
  /// Clears only what was latched before: an alarm that nobody has seen yet stays.
  Task<std::uint8_t> acknowledge(Link& link) { return update(link, latched_); }

 private:
  static constexpr std::string_view kNote = "alarms.v1";
  static constexpr std::uint8_t kFixedBits = 0x17;

  Task<std::uint8_t> update(Link& link, std::uint8_t cleared) {
    const Request request(0x07);
    const Bytes reply = co_await link.exchange(request);
    if (reply.size() != 2 || (reply[1] & 0x3FU) != kFixedBits) {
      throw Failure(Reason::unexpected_reply, cat("not a GAMMA-8M status: ", hex_dump(reply)));
    }
    const auto reported = static_cast<std::uint8_t>(reply[1] & (kRomReplaced | kSettingsCorrupt));
    const auto latched = static_cast<std::uint8_t>((latched_ & ~cleared) | reported);
    if (std::exchange(latched_, latched) != latched)
      device_.set_note(kNote, latched != 0 ? hex(latched) : "");
    device_.publish(rom_replaced_, {has(kRomReplaced), {}});
    device_.publish(settings_corrupt_, {has(kSettingsCorrupt), {}});
    co_return reported;
  }

  Device& device_;
  Handle rom_replaced_;
  Handle settings_corrupt_;
  std::uint8_t latched_ = 0;
};

}  // namespace fieldtag::gamma8m
