find_package(nlohmann_json CONFIG REQUIRED)
find_library(LIBMODBUS modbus REQUIRED)

add_executable(fieldtag-bench fleet.cpp main.cpp peers.cpp serial.cpp)
target_compile_definitions(fieldtag-bench PRIVATE FIELDTAG_BENCH_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(fieldtag-bench PRIVATE fieldtag_client fieldtag_e2e nlohmann_json::nlohmann_json ${LIBMODBUS})
set_target_properties(fieldtag-bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_BINARY_DIR}/test-bin)
