fieldtag_add_plugin(cr9007 VERSION 1.0.0 SOURCES commands.cpp converter.cpp cr9007.cpp writes.cpp)
add_subdirectory(sim)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(cr9007_test SOURCES tests/cr9007_test.cpp
    LIBRARIES Fieldtag::testing cr9007_sim PLUGINS cr9007)
endif()
