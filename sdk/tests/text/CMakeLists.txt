fieldtag_add_test(text_test
  SOURCES decode_test.cpp number_test.cpp table_test.cpp
  LIBRARIES Fieldtag::sdk)
