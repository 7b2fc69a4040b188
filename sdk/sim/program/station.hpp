#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fieldtag/sim/unit.hpp"

namespace fieldtag::sim {

/// A unit as the program keeps it: with its family's name, its counts and the turnaround that the user chose.
class Station final : public Unit {
 public:
  Station(const Family& family, const UnitOptions& options, std::optional<Time> turnaround);

  LineSettings line(Time now) override { return unit_->line(now); }
  std::optional<Reply> handle(const Request& request) override;
  void hear_damaged_frame(Time now) override { unit_->hear_damaged_frame(now); }
  [[nodiscard]] std::vector<Control> controls() const override { return unit_->controls(); }
  std::string control(const std::string& name, std::span<const std::string> arguments, Time now) override {
    return unit_->control(name, arguments, now);
  }

  [[nodiscard]] const std::string& family() const { return family_; }
  /// The address given on the command line. The unit may have moved since.
  [[nodiscard]] std::uint8_t first_address() const { return first_address_; }
  /// Requests that were meant for it or that it answered, by function code.
  [[nodiscard]] const std::map<std::uint8_t, std::uint64_t>& requests() const { return requests_; }

 private:
  std::unique_ptr<Unit> unit_;
  std::string family_;
  std::uint8_t first_address_;
  std::optional<Time> turnaround_;
  std::map<std::uint8_t, std::uint64_t> requests_;
};

/// Makes the units of one FAMILY@ADDRESS[-ADDRESS][,KEY=VALUE...]. Throws std::invalid_argument.
std::vector<std::unique_ptr<Station>> make_stations(const std::string& spec,
                                                    const std::vector<Family>& families, std::uint32_t baud);

}  // namespace fieldtag::sim
