cmake_minimum_required(VERSION 3.25)
project(Fieldtag VERSION 1.0.0 LANGUAGES C CXX)

# A project that pulls this one in with FetchContent wants the SDK alone.
option(FIELDTAG_BUILD_PROGRAMS "Build the host, the clients and the plugins" ${PROJECT_IS_TOP_LEVEL})
option(FIELDTAG_WITH_GRPC "Build the parts that need gRPC" ON)
option(FIELDTAG_BUILD_TESTS "Build the tests" ${PROJECT_IS_TOP_LEVEL})
set(FIELDTAG_SANITIZE "" CACHE STRING "Value for -fsanitize=, such as address,undefined")

include(GNUInstallDirs)
include(cmake/BuildSettings.cmake)
include(sdk/cmake/FieldtagFunctions.cmake)

if(FIELDTAG_BUILD_TESTS)
  enable_testing()
endif()

add_subdirectory(sdk)
if(FIELDTAG_BUILD_PROGRAMS)
  add_subdirectory(plugins)
  if(FIELDTAG_WITH_GRPC)
    add_subdirectory(proto)
    add_subdirectory(clients)
  endif()
  add_subdirectory(host)
  if(FIELDTAG_BUILD_TESTS)
    add_subdirectory(tests)
  endif()
endif()
