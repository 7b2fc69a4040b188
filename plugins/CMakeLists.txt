foreach(family gamma8m bsd5 trim pd1cm cr9007 modbus)
  add_subdirectory(${family})
endforeach()
add_subdirectory(simulator)
