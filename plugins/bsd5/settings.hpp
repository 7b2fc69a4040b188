// The tags under `settings.`, and the remote currents.
#pragma once

#include "results.hpp"

namespace fieldtag::bsd5 {

class Settings {
 public:
  Settings(Device& device, Results& results);

  /// Offers the settings that this model has with this first sensor, and retires the others.
  void fit(Model model, std::uint32_t first_sensor);

 private:
  using Entry = modbus::Table::Entry;

  Task<WriteResult> write(Link& link, const Entry& entry, Value value);
  Task<WriteResult> write_pointer(Link& link, const Entry& entry, std::string text);
  Task<WriteResult> write_current(Link& link, const Entry& entry, Value value);

  Results& results_;
  modbus::Table table_;
  modbus::Table currents_;
  Model model_ = Model::bsd5n;
};

}  // namespace fieldtag::bsd5
