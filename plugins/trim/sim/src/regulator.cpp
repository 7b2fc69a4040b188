#include "regulator.hpp"

namespace fieldtag::sim::trim {
namespace {

enum Command : std::uint8_t { kReadSettings = 0x03, kReadData = 0x04, kWriteSettings = 0x10 };

// The manual gives no limits, so these are the Modbus specification's.
constexpr std::size_t kMaxReadCount = 125;
constexpr std::size_t kMaxWriteCount = 123;

std::size_t field_at(const Bytes& pdu, std::size_t offset) {
  return std::size_t{pdu.at(offset)} << 8 | pdu.at(offset + 1);
}

}  // namespace

Regulator::Regulator(const Settings& settings, std::uint8_t error_code)
    : settings_(settings), error_code_(error_code) {
  archive_.record(process_, settings_, Time::zero());
}

std::optional<Reply> Regulator::handle(const Request& request) {
  // Section 1.3.1: address 0 is not a broadcast, but a unit that answers to everything.
  const std::uint8_t address = settings_.line().address;
  if (address != 0 && request.address != address) return std::nullopt;
  archive_.advance(process_, settings_, request.now);

  const std::uint8_t command = request.pdu[0];
  Bytes reply;
  if (!forced_error_) {
    if (command == kReadSettings || command == kReadData) reply = read(request.pdu);
    if (command == kWriteSettings) reply = write(request.pdu, request.now);
  }
  if (reply.empty())
    return Reply{{static_cast<std::uint8_t>(command | 0x80), forced_error_.value_or(error_code_)}};
  return Reply{std::move(reply)};
}

Bytes Regulator::read(const Bytes& pdu) const {
  if (pdu.size() != 5) return {};
  const std::size_t start = field_at(pdu, 1);
  const std::size_t count = field_at(pdu, 3);
  if (count > kMaxReadCount) return {};
  const Bytes data = pdu[0] == kReadSettings ? settings_.read(start, count) : read_data(start, count);
  if (data.empty()) return {};
  Bytes reply{pdu[0], static_cast<std::uint8_t>(data.size())};
  for (const std::uint8_t byte : data) reply.push_back(byte);
  return reply;
}

Bytes Regulator::read_data(std::size_t start, std::size_t count) const {
  const Record& record = archive_.newest();
  Bytes data;
  for (std::size_t address = start; address < start + count; ++address) {
    if (const auto extra = extra_data_.find(address); extra != extra_data_.end()) {
      data.push_back(static_cast<std::uint8_t>(extra->second >> 8));
      data.push_back(static_cast<std::uint8_t>(extra->second));
    } else if (address >= kRecordAddress && address < kRecordAddress + record.size() / 2) {
      data.push_back(record.at(hi(address - kRecordAddress)));
      data.push_back(record.at(lo(address - kRecordAddress)));
    } else {
      return {};
    }
  }
  return data;
}

Bytes Regulator::write(const Bytes& pdu, Time now) {
  if (pdu.size() < 8) return {};
  const std::size_t count = field_at(pdu, 3);
  if (count > kMaxWriteCount || pdu[5] != 2 * count || pdu.size() != 6 + 2 * count) return {};
  const auto old_period = settings_.archive_period();
  if (!settings_.write(field_at(pdu, 1), std::span(pdu).subspan(6))) return {};
  if (settings_.archive_period() != old_period) archive_.restart_period(now);
  return {pdu.begin(), pdu.begin() + 5};
}

}  // namespace fieldtag::sim::trim
