add_library(fieldtag_sdk INTERFACE)
add_library(Fieldtag::sdk ALIAS fieldtag_sdk)
target_compile_features(fieldtag_sdk INTERFACE cxx_std_20)
target_include_directories(fieldtag_sdk INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

add_subdirectory(hosting)
add_subdirectory(sim)
add_subdirectory(testing)
if(FIELDTAG_BUILD_TESTS)
  add_subdirectory(tests/core)
  add_subdirectory(tests/text)
endif()
