add_library(fieldtag_testing STATIC reference.cpp rig.cpp wires.cpp)
add_library(Fieldtag::testing ALIAS fieldtag_testing)
target_link_libraries(fieldtag_testing PUBLIC Fieldtag::hosting ${CMAKE_DL_LIBS})
