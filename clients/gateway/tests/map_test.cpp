#include <gmock/gmock.h>

#include <fieldtag/text/error.hpp>

#include "gateway/generator.hpp"
#include "gateway/register_map.hpp"

namespace fieldtag::gateway {
namespace {

using testing::HasSubstr;
using testing::StartsWith;

std::string fault_in(const std::string& bytes) {
  try {
    parse_map(bytes, "m.csv");
  } catch (const text::Error& error) {
    return error.what();
  }
  return "accepted";
}

LiveTag live(const std::string& name, v1::Type type, const std::string& unit = "") {
  LiveTag tag;
  tag.info.set_tag(name);
  tag.info.set_writable(true);
  tag.info.mutable_spec()->set_type(type);
  tag.info.mutable_spec()->set_unit(unit);
  return tag;
}

TEST(GatewayMap, TakesASpreadsheetsForm) {
  const RegisterMap map = parse_map(
      "Tank "
      "farm\r\nTag;Type;Register;Scale;Order;Access\r\nt.b;I16;0x10;0,1;;RW\r\n;;;;;\r\nt.a;float;0;;"
      "CDAB\r\n",
      "m.csv");
  ASSERT_EQ(map.rows.size(), 2U);
  EXPECT_EQ(map.rows[0].codec.order, modbus::Order::cdab);
  EXPECT_FALSE(map.rows[0].writable);
  EXPECT_EQ(map.rows[1].address, 16U);
  EXPECT_EQ(map.rows[1].codec.divisor, 10);
  EXPECT_TRUE(map.rows[1].writable);
}

TEST(GatewayMap, NamesTheLineAndCauseOfAFault) {
  const std::vector<std::pair<std::string, std::string>> cases{
      {"0,t.a,f32\n1,t.b,u16", "m.csv:3: register 1 is taken by"},
      {"65535,t.a,f32", "reaches past register 65535"},
      {"-1,t.a,u16", "is outside 0 to 65535"},
      {"0,t.*,u16", "full name of one tag"},
      {"0,level,u16", "full name of one tag"},
      {"0,t.a,f16", "is not one of: f32"},
      {"0,t.a,text7", "is not one of: f32"},
      {"0,t.a,u16,0", "is outside 1e-12"},
      {"0,t.a,bool,2", "takes no scale"},
      {"0,t.a,quality,,write", "cannot be written"},
      {"0,t.a,u16,,yes", "is not one of: read"},
      {"0,t.a,u16,,write\n1,t.a,i16,,write", "already writable on line 2"}};
  for (const auto& [rows, cause] : cases)
    EXPECT_THAT(fault_in("register,tag,type,scale,access\n" + rows), HasSubstr(cause));
  EXPECT_THAT(fault_in("# fieldtag gateway map version 2\nregister,tag,type\n"),
              HasSubstr("a later Fieldtag"));

  std::string many = "register,tag,type\n";
  for (std::size_t i = 0; i <= kMaxTags; ++i) many += cat(i, ",t.a", i, ",u16\n");
  EXPECT_THAT(fault_in(many), HasSubstr("limit of 10000 tags"));
}

TEST(GatewayGenerator, MakesReadOnlyRowsWhoseTextStaysText) {
  std::vector tags{live("t.on", v1::TYPE_BOOL), live("t.level", v1::TYPE_FLOAT32, "m"),
                   live("-t.n", v1::TYPE_INT64), live("t.password", v1::TYPE_INT64)};
  tags[1].info.set_description("=1+1, \"x\"");
  tags[2].info.mutable_spec()->set_maximum(4e9);
  tags[3].info.set_secret(true);
  const std::string bytes = extend_map("", "m.csv", tags, false).bytes;
  EXPECT_EQ(bytes,
            "\xEF\xBB\xBF# fieldtag gateway map version 1\n"
            "register,tag,type,order,scale,access,unit,description\n"
            "0,t.on,bool,,,read,,\n"
            "2,t.level,f32,,,read,m,\"'=1+1, \"\"x\"\"\"\n"
            "4,'-t.n,i64,,,read,,\n"
            "# new rows go from register 8\n");
  EXPECT_EQ(extend_map(bytes, "m.csv", tags, false).bytes, bytes);
}

TEST(GatewayGenerator, KeepsEditsAndAppendsInTheFilesOwnForm) {
  const std::string edited =
      "# mine\r\nTag;Notes;Address;Type;Scale\r\nt.level;checked;100;i16;0,01\r\nt.gone;;7;u16";
  const std::vector tags{live("t.new", v1::TYPE_FLOAT32), live("t.level", v1::TYPE_FLOAT32)};
  EXPECT_EQ(extend_map(edited, "m.csv", tags, true).bytes,
            edited +
                "\r\nt.new;;102;f32;\r\nt.new;;104;quality;\r\nt.level;;105;quality;\r\n"
                "# new rows go from register 106\r\n");
}

TEST(GatewayGenerator, NeverReusesTheRegistersOfADeletedRow) {
  const std::string saved = "register,tag,type\n0,t.a,f32\n# new rows go from register 4,,\n";
  EXPECT_THAT(extend_map(saved, "m.csv", {live("t.c", v1::TYPE_BOOL)}, false).bytes,
              HasSubstr("\n4,t.c,bool\n"));
}

TEST(GatewayGenerator, TurnsOtherEncodingsIntoUtf8) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : std::string("register,tag,type\n0,t.a,f32\n")) utf16 += {c, '\0'};
  EXPECT_THAT(extend_map(utf16, "m.csv", {live("t.b", v1::TYPE_BOOL)}, false).bytes,
              StartsWith("\xEF\xBB\xBFregister,tag,type\n0,t.a,f32\n2,t.b,bool\n"));
}

TEST(GatewayGenerator, RefusesWhenRegistersRunOut) {
  EXPECT_THROW(
      extend_map("register,tag,type\n65534,t.a,u16\n", "m.csv", {live("t.b", v1::TYPE_FLOAT32)}, false),
      text::Error);
}

}  // namespace
}  // namespace fieldtag::gateway
