add_library(fieldtag_hosting STATIC coerce.cpp instance.cpp names.cpp plugin.cpp referee.cpp reply_length.cpp)
add_library(Fieldtag::hosting ALIAS fieldtag_hosting)
target_link_libraries(fieldtag_hosting PUBLIC Fieldtag::sdk)
