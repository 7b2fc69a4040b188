add_library(cr9007_sim STATIC
  src/channel.cpp
  src/controls.cpp
  src/converter.cpp
  src/family.cpp
  src/protocol.cpp)
target_include_directories(cr9007_sim PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(cr9007_sim PUBLIC Fieldtag::sdk)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(cr9007_sim_test SOURCES tests/cr9007_sim_test.cpp LIBRARIES cr9007_sim)
endif()
