find_package(nlohmann_json CONFIG REQUIRED)

# Kept out of the host's own plugin folder.
fieldtag_add_plugin(rogue VERSION 1.0.0 SOURCES rogue.cpp)
set_target_properties(rogue PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})

fieldtag_add_test(plugins_e2e_test
  SOURCES isolation_test.cpp message_test.cpp rules_test.cpp swap_test.cpp
  LIBRARIES fieldtag_core fieldtag_e2e nlohmann_json::nlohmann_json
  PLUGINS rogue)
target_compile_definitions(plugins_e2e_test PRIVATE ROGUE_PLUGIN="$<TARGET_FILE:rogue>")

# A hundred reloads start some three hundred processes, which takes minutes on a heavily loaded machine.
set_property(DIRECTORY APPEND PROPERTY TEST_INCLUDE_FILES ${CMAKE_CURRENT_SOURCE_DIR}/timeout.cmake)
