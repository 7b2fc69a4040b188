// What a device keeps under state_dir/devices/<device>/. Each function throws std::runtime_error with the
// cause.
#pragma once

#include <fieldtag/hosting/events.hpp>

#include "host/runtime/loop.hpp"

namespace fieldtag::host {

class DeviceStorage {
 public:
  virtual ~DeviceStorage() = default;
  virtual hosting::Notes load_notes(const std::string& device, const std::string& driver) = 0;
  /// On disk when it returns.
  virtual void save_notes(const std::string& device, const std::string& driver,
                          const hosting::Notes& notes) = 0;
  /// Returns the path.
  virtual std::string keep_file(const std::string& device, const std::string& name,
                                const std::string& content, WallTime time) = 0;
};

class FolderStorage : public DeviceStorage {
 public:
  explicit FolderStorage(std::string state_dir) : state_dir_(std::move(state_dir)) {}

  hosting::Notes load_notes(const std::string& device, const std::string& driver) override;
  void save_notes(const std::string& device, const std::string& driver, const hosting::Notes& notes) override;
  std::string keep_file(const std::string& device, const std::string& name, const std::string& content,
                        WallTime time) override;

 private:
  [[nodiscard]] std::string notes_path(const std::string& device, const std::string& driver) const;

  std::string state_dir_;
};

}  // namespace fieldtag::host
