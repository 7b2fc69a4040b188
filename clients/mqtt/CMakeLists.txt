find_package(SQLite3 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Mosquitto REQUIRED IMPORTED_TARGET libmosquitto>=2.0)

add_library(fieldtag_mqtt STATIC
  broker_link.cpp
  command.cpp
  database.cpp
  messages.cpp
  outbox.cpp
  publisher.cpp
  settings.cpp
  spool.cpp)
target_link_libraries(fieldtag_mqtt PUBLIC fieldtag_client PRIVATE PkgConfig::Mosquitto SQLite::SQLite3)
target_link_libraries(fieldtag PRIVATE fieldtag_mqtt)

if(FIELDTAG_BUILD_TESTS)
  find_package(nlohmann_json CONFIG REQUIRED)
  fieldtag_add_test(mqtt_test
    SOURCES tests/bridge_test.cpp tests/outbox_test.cpp tests/settings_test.cpp
    LIBRARIES fieldtag_mqtt fieldtag_e2e nlohmann_json::nlohmann_json)
endif()
