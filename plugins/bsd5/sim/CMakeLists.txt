add_library(bsd5_sim STATIC
  src/bsd5_sim.cpp src/calculation.cpp src/controls.cpp src/instrument.cpp src/pointer.cpp src/protocol.cpp
  src/sensor_types.cpp src/sensors.cpp src/settings.cpp src/tables.cpp)
target_include_directories(bsd5_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(bsd5_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(bsd5_sim_test
    SOURCES tests/protocol_test.cpp tests/measurement_test.cpp
    LIBRARIES bsd5_sim)
endif()
