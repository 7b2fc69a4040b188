#include "settings.hpp"

#include "setting_rows.hpp"

namespace fieldtag::gamma8m {
namespace {

/// The lock cannot be read, so this note tells that a user wants it to stay.
constexpr std::string_view kLockNote = "keypad_lock.v1";

Task<WriteResult> send_lock(Link& link, bool locked) {
  return send_write(link, modbus::write_register_request(0, locked ? 0x00FF : 0x0000));
}

Task<WriteResult> send_password(Link& link, std::uint16_t password) {
  const Request request = modbus::write_register_request(1, password);
  WriteResult result = co_await send_write(link, request);
  // The message may quote a damaged echo, which holds the password.
  if (result.outcome == Outcome::unknown) result.message = "no valid acknowledgement";
  co_return result;
}

}  // namespace

Settings::Settings(Device& device, Handle measurements)
    : device_(device),
      measurements_(measurements),
      lock_around_writes_(device.options().get_or(kLockOption, false)),
      table_(device, {"settings", GroupKind::settings}, {.always_function_16 = true}) {
  table_.add(kDisplayRows, "settings.display.");
  for (unsigned i = 0; i < kSensors.count; ++i)
    table_.add(kSensorRows, kSensors.prefix(i), kSensors.address(i));
  for (unsigned i = 0; i < kKeys.count; ++i) {
    // The sensor comes last, so that a restore binds a key only once its threshold is in place.
    table_.add(std::span(kKeyRows).subspan(1), kKeys.prefix(i), kKeys.address(i));
    table_.add(kThresholdRows[kNoUnit], kKeys.prefix(i), kKeys.address(i));
    table_.add(std::span(kKeyRows).first(1), kKeys.prefix(i), kKeys.address(i));
    table_.read_together(modbus::holding(kKeys.address(i)), kKeys.size);
  }
  for (unsigned i = 0; i < kOutputs.count; ++i) {
    table_.add(kOutputRows, kOutputs.prefix(i), kOutputs.address(i));
    table_.add(kScaleRows[kNoUnit], kOutputs.prefix(i), kOutputs.address(i));
    table_.add(kControlRows, kOutputs.prefix(i), kOutputs.address(i));
    table_.read_together(modbus::holding(kOutputs.address(i)), kOutputs.size);
  }
  table_.on_block = [this](const modbus::Block& block) { follow_units(block); };
  table_.on_write = [this](Link& link, const auto& entry, const Value& value) {
    return write(link, entry, value);
  };
  add_keypad_tags();
}

void Settings::add_keypad_tags() {
  device_.add_tag({"settings.keypad_lock",
                   "True ends programming mode and bars entry to it",
                   {Type::boolean},
                   group(),
                   Access::write,
                   {.write_only = true}},
                  [this](Link& link, const Value& value) { return write_lock(link, std::get<bool>(value)); });
  device_.add_tag({"settings.password",
                   "Password of programming mode. 0 removes it",
                   {Type::int64, "", 0, 9999},
                   group(),
                   Access::service,
                   {.secret = true, .write_only = true}},
                  [](Link& link, const Value& value) {
                    return send_password(link, static_cast<std::uint16_t>(std::get<std::int64_t>(value)));
                  });
}

void Settings::follow_units(const modbus::Block& block) {
  const auto follow = [&](const Section& section, std::uint16_t quantity, const RowsByUnit& rows) {
    for (unsigned i = 0; i < section.count; ++i) {
      const modbus::Location at = modbus::holding(static_cast<std::uint16_t>(section.address(i) + quantity));
      if (block.holds(at))
        table_.add(rows[unit_index(block.bits(at))], section.prefix(i), section.address(i));
    }
  };
  follow(kKeys, kKeyQuantity, kThresholdRows);
  follow(kOutputs, kOutputQuantity, kScaleRows);
}

Task<WriteResult> Settings::write(Link& link, modbus::Table::Entry entry, Value value) {
  WriteResult result;
  if (lock_around_writes_) {
    result = co_await write_locked(link, entry, value);
  } else {
    result = co_await table_.write(link, entry, value);
  }
  if (result.outcome != Outcome::rejected) device_.request_poll(measurements_);
  co_return result;
}

Task<WriteResult> Settings::write_locked(Link& link, modbus::Table::Entry entry, Value value) {
  const WriteResult lock = co_await send_lock(link, true);
  WriteResult result = WriteResult::rejected(cat("not sent, as the keypad did not lock: ", lock.message));
  if (lock.outcome == Outcome::acknowledged) result = co_await table_.write(link, entry, value);
  if (lock.outcome == Outcome::rejected || !device_.note(kLockNote).empty()) co_return result;
  const WriteResult unlock = co_await send_lock(link, false);
  if (unlock.outcome != Outcome::acknowledged) {
    const std::string warning = "the keypad may still be locked: write false to settings.keypad_lock";
    device_.warn(warning);
    result.message += cat(result.message.empty() ? "" : "; ", warning);
  }
  co_return result;
}

Task<WriteResult> Settings::write_lock(Link& link, bool locked) {
  WriteResult result = co_await send_lock(link, locked);
  const bool changed = device_.note(kLockNote).empty() == locked;
  if (result.outcome != Outcome::rejected && changed) device_.set_note(kLockNote, locked ? "locked" : "");
  co_return result;
}

}  // namespace fieldtag::gamma8m
