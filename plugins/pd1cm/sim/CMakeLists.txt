add_library(pd1cm_sim STATIC src/controls.cpp src/port.cpp src/registers.cpp src/transmitter.cpp)
target_include_directories(pd1cm_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(pd1cm_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(pd1cm_sim_test SOURCES tests/pd1cm_sim_test.cpp LIBRARIES pd1cm_sim)
endif()
