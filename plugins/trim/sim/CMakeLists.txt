add_library(trim_sim STATIC src/archive.cpp src/controls.cpp src/regulator.cpp src/settings.cpp)
target_include_directories(trim_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(trim_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(trim_sim_test SOURCES tests/trim_sim_test.cpp LIBRARIES trim_sim)
endif()
