# fieldtag_add_plugin(<driver> VERSION <x.y.z> SOURCES <file>...)
#
# Builds lib/fieldtag/<driver>.so, which exports the entry symbol and nothing else. The sources see the
# version as the string FIELDTAG_PLUGIN_VERSION.
function(fieldtag_add_plugin driver)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "VERSION" "SOURCES")
  if(NOT arg_VERSION OR NOT arg_SOURCES)
    message(FATAL_ERROR "fieldtag_add_plugin(${driver}) needs VERSION and SOURCES")
  endif()
  add_library(${driver} MODULE ${arg_SOURCES})
  target_link_libraries(${driver} PRIVATE Fieldtag::sdk)
  target_compile_definitions(${driver} PRIVATE FIELDTAG_PLUGIN_VERSION="${arg_VERSION}")
  # A "unique" symbol would pin the library in memory, and a reload could never unmap it.
  target_compile_options(${driver} PRIVATE $<$<COMPILE_LANG_AND_ID:CXX,GNU>:-fno-gnu-unique>)
  target_link_options(${driver} PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_FUNCTION_LIST_DIR}/plugin.map")
  set_target_properties(${driver} PROPERTIES
    PREFIX ""
    C_VISIBILITY_PRESET hidden
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON
    LIBRARY_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/lib/fieldtag)
endfunction()

# fieldtag_add_test(<name> SOURCES <file>... [LIBRARIES <target>...] [PLUGINS <driver>...])
#
# Builds a GoogleTest program and registers its cases with CTest. The sources see the folder of the built
# plugins as FIELDTAG_PLUGIN_DIR, and their own folder as FIELDTAG_TEST_DIR.
function(fieldtag_add_test name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES;PLUGINS")
  find_package(GTest CONFIG REQUIRED)
  include(GoogleTest)
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE ${arg_LIBRARIES} GTest::gmock GTest::gtest_main)
  target_compile_definitions(${name} PRIVATE
    FIELDTAG_PLUGIN_DIR="${CMAKE_BINARY_DIR}/lib/fieldtag"
    FIELDTAG_TEST_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
  # Test code takes far longer to optimize than to run.
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-bin)
  if(arg_PLUGINS)
    add_dependencies(${name} ${arg_PLUGINS})
  endif()
  gtest_discover_tests(${name} TEST_PREFIX "${name}." DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    PROPERTIES TIMEOUT 180)
endfunction()
