// The ways in which an exchange can go wrong.
#pragma once

#include <fieldtag/testing/rig.hpp>

namespace fieldtag::conformance {

struct Fault {
  std::string name;
  /// Makes the faulty reply. It calls `healthy` if the instrument gets the request.
  std::function<Reply(const Exchange&, const std::function<Reply()>& healthy)> reply;
  /// It strikes every later exchange of the job too.
  bool lasts = false;
  /// The driver cannot tell whether the request was carried out.
  bool loses_answer = false;
  bool modbus_only = false;
};

const std::vector<Fault>& all_faults();

/// A Modbus unit that reads as 0 and acknowledges writes.
Reply blank_unit(const Exchange& exchange);

}  // namespace fieldtag::conformance
