fieldtag_add_plugin(flawed VERSION 1.0.0 SOURCES flawed.c)

# Built as fieldtag_add_plugin() never would.
add_library(flawed_symbols MODULE flawed.c)
target_link_libraries(flawed_symbols PRIVATE Fieldtag::abi)
target_compile_definitions(flawed_symbols PRIVATE WITH_BAD_SYMBOLS)
target_link_options(flawed_symbols PRIVATE LINKER:-z,nodelete)

add_test(NAME conformance.finds_each_flaw
  COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/finds-flaws $<TARGET_FILE:fieldtag-conformance> $<TARGET_FILE:flawed>
          $<TARGET_FILE:flawed_symbols>)
