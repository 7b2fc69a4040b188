find_package(CLI11 CONFIG REQUIRED)

add_library(fieldtag_cli STATIC
  admin.cpp
  backup.cpp
  call.cpp
  command_line.cpp
  display.cpp
  read.cpp
  scan.cpp
  status.cpp
  unmatched.cpp
  write.cpp)
target_link_libraries(fieldtag_cli PUBLIC fieldtag_client PRIVATE CLI11::CLI11)
target_compile_definitions(fieldtag_cli PRIVATE FIELDTAG_VERSION="${PROJECT_VERSION}")
# The parser runs once, and takes far longer to optimize than that.
set_source_files_properties(command_line.cpp PROPERTIES COMPILE_OPTIONS -O0)

add_executable(fieldtag main.cpp)
target_link_libraries(fieldtag PRIVATE fieldtag_cli)
install(TARGETS fieldtag COMPONENT host)

if(FIELDTAG_BUILD_TESTS)
  fieldtag_add_test(cli_test
    SOURCES tests/backup_file_test.cpp tests/client_test.cpp tests/command_line_test.cpp tests/formats_test.cpp
            tests/restore_test.cpp
    LIBRARIES fieldtag_cli)
endif()
