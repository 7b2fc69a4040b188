add_library(modbus_sim STATIC modbus_sim.cpp modbus_tables.cpp)
target_include_directories(modbus_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(modbus_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(modbus_sim_test SOURCES tests/modbus_sim_test.cpp LIBRARIES modbus_sim)
endif()
