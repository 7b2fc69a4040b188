add_library(frozen_plugin MODULE ../../examples/scale/scale.c)
target_include_directories(frozen_plugin PRIVATE v1)
target_compile_definitions(frozen_plugin PRIVATE FIELDTAG_PLUGIN_VERSION="1.0.0")

fieldtag_add_test(frozen_plugin_test SOURCES frozen_plugin_test.cpp LIBRARIES Fieldtag::testing PLUGINS frozen_plugin)
target_compile_definitions(frozen_plugin_test PRIVATE FROZEN_PLUGIN="$<TARGET_FILE:frozen_plugin>")

set(check /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/compat_test.py)
add_test(NAME compat.abi COMMAND ${check} Abi)
set_tests_properties(compat.abi PROPERTIES ENVIRONMENT "CC=${CMAKE_C_COMPILER};CXX=${CMAKE_CXX_COMPILER}")
if(FIELDTAG_WITH_GRPC)
  add_test(NAME compat.proto COMMAND ${check} Proto)
endif()
