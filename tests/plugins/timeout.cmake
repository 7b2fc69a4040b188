# CTest reads this after it has listed the program's cases.
if(plugins_e2e_test_TESTS)
  set_tests_properties(${plugins_e2e_test_TESTS} PROPERTIES TIMEOUT 600)
endif()
