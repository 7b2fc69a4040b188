add_executable(fieldtag-conformance
  faults.cpp job_checks.cpp job_list.cpp library_checks.cpp main.cpp options.cpp trials.cpp)
add_executable(Fieldtag::conformance ALIAS fieldtag-conformance)
target_link_libraries(fieldtag-conformance PRIVATE Fieldtag::testing)
# Its time goes into fork(), so optimizing would only slow the build.
target_compile_options(fieldtag-conformance PRIVATE -O0)
set_target_properties(fieldtag-conformance PROPERTIES EXPORT_NAME conformance UNITY_BUILD ON)

if(FIELDTAG_BUILD_TESTS)
  add_subdirectory(tests)
endif()
