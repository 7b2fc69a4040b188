foreach(family gamma8m bsd5 trim pd1cm cr9007)
  add_subdirectory(${family})
endforeach()
add_subdirectory(simulator)
