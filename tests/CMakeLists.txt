add_subdirectory(support)

if(FIELDTAG_WITH_GRPC)
  add_subdirectory(cli)
  add_subdirectory(packaging)
endif()
