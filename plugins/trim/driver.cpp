// The TRIM meter and controller.
#include <fieldtag/modbus/map_tables.hpp>
#include <fieldtag/plugin.hpp>

#include "archive_file.hpp"
#include "last_record.hpp"
#include "line_change.hpp"
#include "programs.hpp"

namespace fieldtag::trim {
namespace {

constexpr std::uint64_t kDeviceType = 23;
constexpr modbus::Limits kLimits{.max_read_bits = 0, .always_function_16 = true};
/// Read with each record, since the keypad can change what the record means.
constexpr modbus::Span kInputSpan{holding(0x06), 1};
constexpr modbus::Span kStateSpan{holding(0x31), 0x48 - 0x31};

std::vector<Row> built_in_rows() {
  std::vector<Row> rows;
  for (const auto table : std::initializer_list<std::span<const Row>>{kSettings, kStates, kSecrets}) {
    for (const Row& row : table) rows.push_back(row);
  }
  for (unsigned number = 1; number <= kPrograms; ++number) {
    rows.push_back({"control programs", holding(program_address(number)), modbus::characters(kProgramWords)});
  }
  return rows;
}

/// Registers 0 to 2. One of the softer facts may be off, as in a unit with a damaged setting.
void check_identity(const modbus::Block& block, std::uint8_t address) {
  const auto field = [&block](const Row& row) { return block.bits(row.at, row.codec); };
  if (const std::uint64_t type = block.bits(holding(0), low_byte); type != kDeviceType) {
    throw WrongDevice(cat("its device type is ", type, ", not ", kDeviceType));
  }
  const int doubts = (field(kAddress) == address ? 0 : 1) + (field(kWordLength) >= 2 ? 0 : 1) +
                     (field(kLaw) < std::size(kLaws) ? 0 : 1);
  if (block.bits(holding(0), high_byte) == 0 || field(kBaud) >= std::size(kBaudRates) ||
      field(kAddress) > 127 || doubts > 1) {
    throw WrongDevice("registers 0 to 2 do not hold a TRIM's version and line settings");
  }
}

class Trim : public Driver {
 public:
  explicit Trim(Device& device)
      : device_(device),
        states_(device, {"measurements"}, kLimits, kStates),
        record_(device, states_.group()),
        settings_(device, {"settings", GroupKind::settings}, kLimits, kSettings),
        secrets_(device, {"password", GroupKind::on_demand}, kLimits, kSecrets) {
    device.describe_group(states_.group(),
                          {.name = "measurements",
                           .exchange_count = 3,
                           .byte_count = 3 * 7 + 2 * (kInputSpan.count + kStateSpan.count + 6)});
    states_.on_poll = [this](Link& link) { return measure(link); };
    // The host never shows the password, so reading it would only put it on the line.
    secrets_.on_poll = [](Link&) -> Task<> { co_return; };
    settings_.on_block = [this](const modbus::Block& block) { record_.note_settings(block); };
    settings_.on_write = [this](Link& link, const modbus::Table::Entry& entry, const Value& value) {
      return entry.row->flags.line_setting ? change_line(link, device_, settings_, *entry.row, value)
                                           : settings_.write(link, entry, value);
    };
    add_program_commands(device, device.options().get_or("write_all_programs", false));
    add_archive_command(device);
    if (const Argument* map = device.options().find("map"))
      map_.emplace(device, *map, kLimits, built_in_rows());
  }

  Task<Identity> identify(Link& link) override {
    modbus::Block block;
    try {
      block.words = co_await link.read_holding(0, 3);
    } catch (const modbus::Refusal& refusal) {
      // A TRIM's codes are its own, so one that Modbus does not define may come from a faulty unit.
      if (refusal.code() <= 0x0B) throw;
      throw Failure(Reason::refused, refusal.what(), refusal.code());
    }
    check_identity(block, device_.line().address);
    const std::uint64_t version = block.bits(holding(0), high_byte);
    co_return Identity{"TRIM", cat(version / 100, ".", version / 10 % 10, version % 10)};
  }

  Task<> diagnose(Link& link, Call& report) override {
    co_await measure(link);
    report.emit(record_.report());
  }

  /// The manual's list of codes is missing.
  [[nodiscard]] std::string explain_exception(std::uint8_t /*code*/) const override { return {}; }

 private:
  Task<> measure(Link& link) {
    co_await settings_.read(link, kInputSpan);
    const modbus::Block state = co_await settings_.read(link, kStateSpan);
    states_.publish(state);
    co_await record_.poll(link);
  }

  Device& device_;
  modbus::Table states_;
  LastRecord record_;
  modbus::Table settings_;
  modbus::Table secrets_;
  std::optional<modbus::MapTables> map_;
};

PluginInfo describe_plugin() {
  return {.name = "trim",
          .version = FIELDTAG_PLUGIN_VERSION,
          .description = "TRIM meter and controller",
          .framings = {Framing::ascii, Framing::rtu},
          .baud_rates = {9600, 19200, 38400, 57600, 115200},
          .max_address = 127,
          .options = {{"map", "A CSV register map of further registers", {Type::file}},
                      {"write_all_programs",
                       "Allow writing programs 2 to 4, whose addresses are inferred",
                       {Type::boolean}}},
          .discovery = Discovery{}};
}

}  // namespace
}  // namespace fieldtag::trim

FIELDTAG_PLUGIN(fieldtag::trim::Trim, fieldtag::trim::describe_plugin())
