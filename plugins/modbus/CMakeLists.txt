fieldtag_add_plugin(modbus VERSION 1.0.0 SOURCES driver.cpp)
add_subdirectory(sim)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(modbus_test SOURCES tests/modbus_test.cpp
    LIBRARIES Fieldtag::testing modbus_sim PLUGINS modbus)
endif()
