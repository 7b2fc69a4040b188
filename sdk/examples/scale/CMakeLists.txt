cmake_minimum_required(VERSION 3.25)
project(fieldtag-plugin-scale VERSION 0.1.0 LANGUAGES C)
if(NOT TARGET Fieldtag::abi)
  find_package(Fieldtag 1.0 REQUIRED)
endif()

fieldtag_add_plugin(scale VERSION ${PROJECT_VERSION} SOURCES scale.c)

enable_testing()
fieldtag_add_conformance_test(scale ARGUMENTS --transcript ${PROJECT_SOURCE_DIR}/transcript.txt)
