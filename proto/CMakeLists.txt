find_package(PkgConfig REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++ protobuf)
find_program(PROTOC protoc REQUIRED)
find_program(GRPC_CPP_PLUGIN grpc_cpp_plugin REQUIRED)

# Outside the folders that lint reads.
set(out ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${out})

set(protos)
set(messages)
foreach(name admin commands service status tags value)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/fieldtag/v1/${name}.proto)
  list(APPEND messages ${out}/fieldtag/v1/${name}.pb.cc)
endforeach()
set(stubs ${out}/fieldtag/v1/service.grpc.pb.cc)
set(headers ${messages} ${stubs})
list(TRANSFORM headers REPLACE "\\.cc$" ".h")

add_custom_command(OUTPUT ${messages} ${stubs} ${headers}
  COMMAND ${PROTOC} -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=${out} ${protos}
  COMMAND ${PROTOC} -I ${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=${out} --plugin=protoc-gen-grpc=${GRPC_CPP_PLUGIN}
          ${CMAKE_CURRENT_SOURCE_DIR}/fieldtag/v1/service.proto
  DEPENDS ${protos}
  COMMENT "Generating the gRPC sources")
add_custom_target(fieldtag_proto_sources DEPENDS ${messages} ${stubs})

add_library(fieldtag_proto STATIC ${messages} ${stubs})
add_dependencies(fieldtag_proto fieldtag_proto_sources)
target_include_directories(fieldtag_proto SYSTEM PUBLIC ${out})
target_link_libraries(fieldtag_proto PUBLIC PkgConfig::GRPC)
target_compile_options(fieldtag_proto PRIVATE -w)
set_target_properties(fieldtag_proto PROPERTIES UNITY_BUILD OFF)
# Stubs only forward calls, and take twice as long to optimize as to compile.
set_source_files_properties(${stubs} PROPERTIES COMPILE_OPTIONS -O0)

install(FILES ${protos} DESTINATION ${CMAKE_INSTALL_DATADIR}/fieldtag/proto/fieldtag/v1 COMPONENT host)
