// Lends a simulated family to fieldtag-conformance, as a library for its --simulator option. In one source
// file, outside any namespace:
//
//     FIELDTAG_SIMULATOR(my_family())
//
// fieldtag_add_conformance_test() writes that file for you. C++ types cross this boundary, unlike a plugin's,
// so build the library against the SDK that the command came with.
#pragma once

#include <fieldtag/sim/unit.hpp>

#define FIELDTAG_SIMULATOR(...)                                                                             \
  extern "C" __attribute__((visibility("default"))) void fieldtag_simulator(::fieldtag::sim::Family* out) { \
    *out = __VA_ARGS__;                                                                                     \
  }
