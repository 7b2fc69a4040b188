find_package(OpenSSL 3 REQUIRED)

add_library(fieldtag_credentials STATIC commands.cpp identity.cpp new_files.cpp)
target_link_libraries(fieldtag_credentials PUBLIC fieldtag_client PRIVATE OpenSSL::Crypto)
target_link_libraries(fieldtag PRIVATE fieldtag_credentials)
