cmake_minimum_required(VERSION 3.25)
project(fieldtag-plugin-thermostat VERSION 0.1.0 LANGUAGES CXX)
option(BUILD_TESTING "Build the tests, which need GoogleTest" ON)
if(NOT TARGET Fieldtag::sdk)
  find_package(Fieldtag 1.0 REQUIRED)
endif()

fieldtag_add_plugin(thermostat VERSION ${PROJECT_VERSION} SOURCES driver.cpp)

add_library(thermostat_sim STATIC sim/thermostat_sim.cpp)
target_include_directories(thermostat_sim PUBLIC sim)
target_link_libraries(thermostat_sim PUBLIC Fieldtag::sdk)
add_executable(thermostat-sim sim/main.cpp)
target_link_libraries(thermostat-sim PRIVATE thermostat_sim Fieldtag::sim)

if(BUILD_TESTING)
  enable_testing()
  fieldtag_add_test(thermostat_test SOURCES tests/driver_test.cpp
    LIBRARIES Fieldtag::testing thermostat_sim PLUGINS thermostat)
  fieldtag_add_conformance_test(thermostat SIMULATOR thermostat_sim thermostat_sim.hpp thermostat_family)
endif()

if(PROJECT_IS_TOP_LEVEL)
  fieldtag_package_plugin(thermostat MAINTAINER "Your Name <you@example.com>"
    DESCRIPTION "Fieldtag driver for the example thermostat")
endif()
