fieldtag_add_test(sdk_test SOURCES codec_test.cpp coerce_test.cpp planner_test.cpp table_test.cpp
  LIBRARIES Fieldtag::testing rapidcheck)
