function(add_packaging_test name)
  add_test(NAME packaging.${name} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.py)
  # Each installs from the one build folder, which keeps a list of what it installed.
  set_tests_properties(packaging.${name} PROPERTIES LABELS packaging TIMEOUT 1200 RESOURCE_LOCK install
    ENVIRONMENT "FIELDTAG_BUILD_DIR=${PROJECT_BINARY_DIR}")
endfunction()

add_packaging_test(guide)
add_packaging_test(shared_wire)
# A library built with a sanitizer cannot be linked into a plain project, and nobody would ship it.
if(NOT FIELDTAG_SANITIZE)
  add_packaging_test(debs)
  add_packaging_test(sdk)
endif()
