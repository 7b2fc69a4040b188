if(FIELDTAG_WITH_GRPC)
  add_subdirectory(support)
  add_subdirectory(cli)
endif()
