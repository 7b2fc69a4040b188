#include "fieldtag/text/decode.hpp"

#include "refusal.hpp"

namespace fieldtag::text {
namespace {

using std::string_literals::operator""s;

template <typename Unit>
std::string wide_bytes(const Unit* text, bool big_endian) {
  std::string bytes;
  for (; *text != 0; ++text) {
    for (std::size_t i = 0; i < sizeof(Unit); ++i) {
      bytes += static_cast<char>(*text >> (8 * (big_endian ? sizeof(Unit) - 1 - i : i)));
    }
  }
  return bytes;
}

TEST(Decode, GivesTheSameTextFromEveryEncoding) {
  const std::string text = "Бак;5\n";
  EXPECT_EQ(decode(text, "f"), text);
  EXPECT_EQ(decode("\xEF\xBB\xBF" + text, "f"), text);
  EXPECT_EQ(decode("\xC1\xE0\xEA;5\r\n", "f"), text);
  for (const bool big_endian : {false, true}) {
    EXPECT_EQ(decode(wide_bytes(u"\uFEFFБак;5\r\n", big_endian), "f"), text);
    EXPECT_EQ(decode(wide_bytes(u"Бак;5\r\n", big_endian), "f"), text);
    EXPECT_EQ(decode(wide_bytes(U"\uFEFFБак;5\r\n", big_endian), "f"), text);
    EXPECT_EQ(decode(wide_bytes(u"Бак", big_endian), "f"), "Бак");
    EXPECT_EQ(decode(wide_bytes(u"\uFEFF\U0001F6E2", big_endian), "f"), "\U0001F6E2");
  }
  EXPECT_EQ(decode("", "f"), "");
}

TEST(Decode, UnifiesLineEnds) {
  EXPECT_EQ(decode("a\r\nb\rc\r\r\nd\r\re\n\x1A", "f"), "a\nb\nc\nd\n\ne\n");
  EXPECT_REFUSAL(decode("a\n\x1Amore", "f"), "f:2: the file is binary, or goes on after");
}

TEST(Decode, ReadsWindows1251ThatIsPartlyValidUtf8) {
  EXPECT_EQ(decode("\xCF\xE8\xF2\xE0\xED\xE8\xE5 \xAB"
                   "24 \xC2\xBB, \xB0"
                   "C",
                   "f"),
            "Питание «24 В», °C");
}

TEST(Decode, RefusesOtherCodePages) {
  EXPECT_REFUSAL(decode("a\nTemp\xE9rature", "f"), "f:2: the file is not UTF-8");
  EXPECT_REFUSAL(decode("\x93\xE0\xAE\xA2\xA5\xAD\xEC, \xE1\xAC", "f"), "f:1: the file is not UTF-8");  // DOS
}

TEST(Decode, RefusesDamagedText) {
  EXPECT_REFUSAL(decode("Бак\n\xC1\xE0\xEA", "f"), "f:2: the UTF-8 text is damaged");
  EXPECT_REFUSAL(decode("\xEF\xBB\xBFx\xFF", "f"), "damaged");
  EXPECT_REFUSAL(decode("\xFF\xFEx\0\n\0y"s, "f"), "f:2: the UTF-16LE text is truncated");
  EXPECT_REFUSAL(decode("\xFF\xFE\0\xDCx\0"s, "f"), "valid UTF-16LE");
}

TEST(Decode, NamesDocumentsAndBinaryFiles) {
  EXPECT_REFUSAL(decode("PK\x03\x04..xl/workbook.xml", "f"),
                 "f: this is an Excel workbook (.xlsx); save it as text");
  EXPECT_REFUSAL(decode("PK\x03\x04..word/document.xml", "f"), "Word document (.docx)");
  EXPECT_REFUSAL(decode("\xD0\xCF\x11\xE0\xA1\xB1", "f"), ".xls");
  EXPECT_REFUSAL(decode("{\\rtf1 x}", "f"), "RTF");
  EXPECT_REFUSAL(decode("level\nvolume\0"s, "f"), "f:2: the file is binary");
}

TEST(Decode, RefusesAFilePastTheLimit) {
  EXPECT_EQ(decode("abc", "f", 3), "abc");
  EXPECT_REFUSAL(decode("abcd", "f", 3), "limit of 3 bytes");
  EXPECT_REFUSAL(decode(std::string(kMaxFileBytes + 1, 'a'), "f"), "limit of 4194304 bytes");
}

TEST(Utf8, RejectsWhatProtobufRejects) {
  EXPECT_TRUE(is_utf8("a°Я€\U0010FFFF"));
  for (const char* bad : {"\xC0\x80", "\xE0\x80\x80", "\xED\xA0\x80", "\xF4\x90\x80\x80", "\xD0", "\x80"}) {
    EXPECT_FALSE(is_utf8(bad)) << printable(bad);
  }
}

TEST(Utf8, MakesControlsVisible) {
  const std::string right_to_left = {'\xE2', '\x80', '\xAE'};
  EXPECT_EQ(printable("Я\n\x1B[0m\xFF\xC2\x9B" + right_to_left), "Я\\n\\x1B[0m\\xFF\\u009B\\u202E");
  EXPECT_STREQ(Error("a\nb", 3, "c\x1B").what(), "a\\nb:3: c\\x1B");
  EXPECT_EQ(excerpt(std::string(59, 'a') + "ЯЯ"), '"' + std::string(59, 'a') + "Я...\"");
}

TEST(Utf8, TrimsAndFolds) {
  EXPECT_EQ(trim("\u00A0 \u200Ba Р\t\uFEFF\u00A0"), "a Р");  // Р ends in the same byte as a no-break space
  EXPECT_EQ(trim(" \u00A0"), "");
  EXPECT_EQ(fold_case("Tank ЁМКОСТЬ Я"), "tank ёмкость я");
}

TEST(Utf8, SuggestsOnlyWhatIsClose) {
  EXPECT_EQ(nearest("Adress", {"access", "address"}), "address");
  EXPECT_EQ(nearest("tpye", {"table", "type"}), "type");
  EXPECT_EQ(nearest("адрс", {"адрес"}), "адрес");
  EXPECT_EQ(nearest("remarks", {"name", "max"}), "");
}

}  // namespace
}  // namespace fieldtag::text
