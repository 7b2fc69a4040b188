add_library(gamma8m_sim STATIC
  src/controller.cpp
  src/controls.cpp
  src/family.cpp
  src/protocol.cpp
  src/sensor.cpp
  src/settings.cpp)
target_include_directories(gamma8m_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gamma8m_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(gamma8m_sim_test SOURCES tests/gamma8m_sim_test.cpp LIBRARIES gamma8m_sim)
endif()
