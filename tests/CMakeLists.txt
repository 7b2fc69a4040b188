if(FIELDTAG_WITH_GRPC)
  add_subdirectory(support)
endif()
