# Read by find_package(Fieldtag). The SDK depends on no other package.
include(${CMAKE_CURRENT_LIST_DIR}/FieldtagTargets.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/FieldtagFunctions.cmake)
