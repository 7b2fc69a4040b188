fieldtag_add_plugin(trim VERSION 1.0.0 SOURCES driver.cpp last_record.cpp programs.cpp)
add_subdirectory(sim)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(trim_test SOURCES tests/trim_test.cpp LIBRARIES Fieldtag::testing trim_sim PLUGINS trim)
endif()
