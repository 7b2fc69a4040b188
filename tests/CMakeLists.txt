add_subdirectory(support)

if(FIELDTAG_WITH_GRPC)
  add_subdirectory(cli)
  add_subdirectory(packaging)
  add_subdirectory(security)
  add_subdirectory(plugins)
endif()
