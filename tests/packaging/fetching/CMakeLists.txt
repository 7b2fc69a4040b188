# A project that takes the SDK from git. Give it -DFIELDTAG_URL=... and -DFIELDTAG_TAG=...
cmake_minimum_required(VERSION 3.25)
project(fetching LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(Fieldtag GIT_REPOSITORY ${FIELDTAG_URL} GIT_TAG ${FIELDTAG_TAG})
FetchContent_MakeAvailable(Fieldtag)

fieldtag_add_plugin(thermostat VERSION 0.1.0 SOURCES ${fieldtag_SOURCE_DIR}/sdk/template/driver.cpp)
