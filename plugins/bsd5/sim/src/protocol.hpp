// The Modbus functions of section 5.3, and the data registers of section 5.5.1.
#pragma once

#include "instrument.hpp"

namespace fieldtag::sim::bsd5 {

/// Carries out a request and returns the reply, which may be an exception.
Bytes answer(Instrument& unit, const Bytes& pdu, Time now);

}  // namespace fieldtag::sim::bsd5
