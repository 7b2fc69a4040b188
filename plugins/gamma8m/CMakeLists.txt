fieldtag_add_plugin(gamma8m VERSION 1.0.0 SOURCES gamma8m.cpp process.cpp settings.cpp)
add_subdirectory(sim)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(gamma8m_test SOURCES tests/gamma8m_test.cpp
    LIBRARIES Fieldtag::testing gamma8m_sim PLUGINS gamma8m)
endif()
