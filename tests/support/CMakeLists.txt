find_package(GTest CONFIG REQUIRED)
find_package(nlohmann_json CONFIG REQUIRED)

add_library(fieldtag_e2e STATIC process.cpp site.cpp)
target_include_directories(fieldtag_e2e PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_definitions(fieldtag_e2e PRIVATE FIELDTAG_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
target_compile_options(fieldtag_e2e PRIVATE -O0)
target_link_libraries(fieldtag_e2e PUBLIC Fieldtag::sdk PRIVATE GTest::gtest nlohmann_json::nlohmann_json)
add_dependencies(fieldtag_e2e fieldtag fieldtagd fieldtag-sim bsd5 cr9007 gamma8m modbus pd1cm trim)
