// Gives a device the tags of a register map file, with one Table for each period.
#pragma once

#include <fieldtag/modbus/map.hpp>
#include <fieldtag/modbus/table.hpp>

namespace fieldtag::modbus {

class MapTables {
 public:
  /// `file` is an option of Type::file. A driver with tags of its own declares them first, and lists in
  /// `built_in` the registers that a map may not write, nor read if they are secret. Throws text::Error.
  MapTables(Device& device, const Argument& file, const Limits& limits, std::span<const Row> built_in = {})
      : map_(RegisterMap::shared(file.file, cat(file.value))) {
    for (const std::string& warning : map_->warnings()) device.warn(warning);
    for (const RegisterMap::Section& section : map_->sections()) {
      bool has_fault_values = false;
      for (std::size_t i = 0; i < section.rows.size(); ++i) {
        const std::string why = objection(device, section.rows[i], limits, built_in);
        if (!why.empty()) {
          throw text::Error(map_->file_name(), section.extras[i].line,
                            cat(text::excerpt(section.rows[i].name), " ", why));
        }
        has_fault_values = has_fault_values || section.extras[i].invalid;
      }
      GroupInfo group = section.group;
      group.name.insert(0, "map.");
      Table& table = tables_.emplace_back(device, std::move(group), limits, section.rows);
      if (!has_fault_values) continue;
      table.judge = [&section](const Table::Entry& entry, const Block& block, Reading& reading) {
        const auto& invalid =
            section.extras[static_cast<std::size_t>(entry.row - section.rows.data())].invalid;
        if (invalid && block.bits(entry.at, entry.row->codec) == *invalid) reading = fault(*invalid);
      };
    }
  }

  /// The readable row that stands first in the file, or null.
  [[nodiscard]] const Row* first_readable() const {
    for (const RegisterMap::Section& section : map_->sections()) {
      if (!section.rows.front().flags.write_only) return &section.rows.front();
    }
    return nullptr;
  }

 private:
  static Reading fault(std::uint64_t bits) {
    return {{},
            Status::bad(Reason::sensor_fault, cat("0x", hex(bits, 4), " is the map's value for a fault"),
                        static_cast<std::int64_t>(bits))};
  }

  static std::string objection(const Device& device, const Row& row, const Limits& limits,
                               std::span<const Row> built_in) {
    if (device.find_tag(row.name)) return "is the name of one of the driver's own tags";
    if (holds_bits(row.at.space) && limits.max_read_bits == 0)
      return "is a coil or a discrete input, and the instrument has none";
    if (row.codec.words > limits.max_read && !row.flags.write_only) {
      return cat("takes ", row.codec.words, " registers, and the longest read is ", limits.max_read);
    }
    for (const Row& own : built_in) {
      if ((row.access != Access::read_only || own.flags.secret) && map_detail::share_bits(row, own)) {
        return cat("overlaps the driver's own ", own.name);
      }
    }
    return {};
  }

  std::shared_ptr<const RegisterMap> map_;
  std::deque<Table> tables_;
};

}  // namespace fieldtag::modbus
