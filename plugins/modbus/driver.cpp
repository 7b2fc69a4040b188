// Any Modbus instrument, described by a register map file.
#include <fieldtag/modbus/map_tables.hpp>
#include <fieldtag/plugin.hpp>

namespace fieldtag::generic {
namespace {

std::vector<Parameter> options() {
  return {
      {"map", "The register map, a CSV file", {Type::file}, true},
      {"max_read", "Most registers in one read; default 125", {Type::int64, "", 1, 125}},
      {"max_read_bits",
       "Most coils or discrete inputs in one read; default 2000",
       {Type::int64, "", 1, 2000}},
      {"max_gap",
       "Most unmapped registers (or sixteens of bits) that a read crosses to save a request; default 10",
       {Type::int64, "", 0, 123}},
      {"always_function_16", "Write even one register with function 16, not 6", {Type::boolean}},
      {"always_function_15", "Write a coil with function 15, not 5", {Type::boolean}},
  };
}

modbus::Limits limits_from(const Arguments& given) {
  const auto count = [&given](std::string_view name, std::int64_t fallback) {
    return static_cast<std::uint16_t>(given.get_or(name, fallback));
  };
  return {.max_read = count("max_read", 125),
          .max_read_bits = count("max_read_bits", 2000),
          .max_gap = count("max_gap", 10),
          .learn_splits = true,
          .always_function_16 = given.get_or("always_function_16", false),
          .always_function_15 = given.get_or("always_function_15", false)};
}

class MappedInstrument : public Driver {
 public:
  explicit MappedInstrument(Device& device)
      : device_(device), tables_(device, device.options().at("map"), limits_from(device.options())) {}

  /// A map says nothing of what the instrument is, so any answer will do, an exception too.
  Task<Identity> identify(Link& link) override {
    if (const modbus::Row* row = tables_.first_readable()) {
      const Request request = modbus::read_request(row->at, row->codec.words);
      const Reply reply = co_await link.attempt(request);
      // The host sends no reads to the broadcast address.
      const bool broadcast = reply.kind == ReplyKind::not_sent && device_.line().address == 0;
      if (reply.kind != ReplyKind::received && !broadcast) link.check(request, reply);
    }
    co_return Identity{"Modbus instrument", ""};
  }

 private:
  Device& device_;
  modbus::MapTables tables_;
};

}  // namespace
}  // namespace fieldtag::generic

FIELDTAG_PLUGIN(fieldtag::generic::MappedInstrument,
                {.name = "modbus",
                 .version = FIELDTAG_PLUGIN_VERSION,
                 .description = "Any Modbus instrument, from a CSV register map",
                 .framings = {fieldtag::Framing::rtu, fieldtag::Framing::ascii},
                 .max_address = 255,
                 .options = fieldtag::generic::options()})
