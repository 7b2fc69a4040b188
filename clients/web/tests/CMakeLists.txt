find_program(NODE_PROGRAM node)
find_program(CHROMIUM_PROGRAM chromium)

# A test whose tools are missing is listed as not run, rather than left out.
function(fieldtag_add_web_test name usable)
  add_test(NAME web.${name} COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/${name}_test.js)
  set_tests_properties(web.${name} PROPERTIES TIMEOUT 600 ENVIRONMENT FIELDTAG_BIN=${CMAKE_BINARY_DIR}/bin)
  if(NOT usable)
    set_tests_properties(web.${name} PROPERTIES DISABLED ON)
  endif()
endfunction()

fieldtag_add_web_test(server "${NODE_PROGRAM}")
if(NODE_PROGRAM AND CHROMIUM_PROGRAM AND EXISTS ${PROJECT_SOURCE_DIR}/node_modules/playwright-core)
  fieldtag_add_web_test(browser ON)
else()
  message(STATUS "The console's browser test needs node, chromium and `npm ci`")
  fieldtag_add_web_test(browser OFF)
endif()
