fieldtag_add_plugin(pd1cm VERSION 1.0.0 SOURCES diagnostics.cpp driver.cpp pressure.cpp settings.cpp)
add_subdirectory(sim)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(pd1cm_test SOURCES tests/pressure_test.cpp tests/service_test.cpp
    LIBRARIES Fieldtag::testing pd1cm_sim PLUGINS pd1cm)
endif()
