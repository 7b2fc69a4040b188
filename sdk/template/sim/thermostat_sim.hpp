#pragma once

#include <fieldtag/sim/unit.hpp>

fieldtag::sim::Family thermostat_family();
