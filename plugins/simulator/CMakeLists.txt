add_subdirectory(../modbus/sim modbus_sim)

add_executable(fieldtag-sim main.cpp)
target_link_libraries(fieldtag-sim PRIVATE
  Fieldtag::sim bsd5_sim cr9007_sim gamma8m_sim modbus_sim pd1cm_sim trim_sim)
