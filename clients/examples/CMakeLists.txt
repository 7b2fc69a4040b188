# The examples need no build. This only tests them.
if(NOT FIELDTAG_BUILD_TESTS)
  return()
endif()

find_package(nlohmann_json CONFIG REQUIRED)
fieldtag_add_test(examples_test
  SOURCES tests/examples_test.cpp
  LIBRARIES fieldtag_e2e nlohmann_json::nlohmann_json)
