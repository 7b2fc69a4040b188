// Turns a text file, however an editor or a spreadsheet saved it, into UTF-8 with LF line ends.
#pragma once

#include <iconv.h>

#include <algorithm>
#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

#include "fieldtag/text/error.hpp"
#include "fieldtag/text/utf8.hpp"

namespace fieldtag::text {

inline constexpr std::size_t kMaxFileBytes = std::size_t{4} << 20U;

namespace detail {

inline constexpr std::string_view kOtherCodePage =
    "the file is not UTF-8 and does not read as Windows-1251 either; save it as UTF-8";

inline std::string with_lf_line_ends(std::string_view text) {
  std::string result;
  result.reserve(text.size());
  std::size_t returns = 0;
  for (const char c : text) {
    if (c == '\r') {
      ++returns;
      continue;
    }
    if (c != '\n') result.append(returns, '\n');
    returns = 0;
    result += c;
  }
  result.append(returns, '\n');
  return result;
}

inline std::size_t line_after(std::string_view text) {
  const std::string lines = with_lf_line_ends(text);
  return 1 + static_cast<std::size_t>(std::count(lines.begin(), lines.end(), '\n'));
}

// Empty unless the bytes are a document that people mistake for text.
inline std::string document_kind(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04")) {
    if (bytes.find("xl/workbook") != bytes.npos) return "an Excel workbook (.xlsx)";
    if (bytes.find("word/document") != bytes.npos) return "a Word document (.docx)";
    return "a ZIP archive or an office document (.xlsx, .docx, .ods)";
  }
  if (bytes.starts_with("\xD0\xCF\x11\xE0")) return "an Excel or Word 97-2003 document (.xls, .doc)";
  if (bytes.starts_with("{\\rtf")) return "an RTF document";
  if (bytes.starts_with("%PDF-")) return "a PDF document";
  return {};
}

inline std::string convert_to_utf8(std::string_view bytes, const std::string& encoding,
                                   std::string_view file_name) {
  std::string text(bytes.size() * 3, '\0');
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw Error(file_name, 0, "this system cannot convert " + encoding + "; save the file as UTF-8");
  }
  char* in = const_cast<char*>(bytes.data());  // iconv only reads it
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  const bool truncated = errno == EINVAL;
  iconv_close(converter);
  text.resize(text.size() - out_left);
  if (in_left == 0) return text;
  throw Error(file_name, line_after(text),
              truncated ? "the " + encoding + " text is truncated in the middle of a character; copy it again"
                        : "the file is neither UTF-8 nor valid " + encoding + "; save it as UTF-8 text");
}

// In UTF-16, Latin and Cyrillic letters have a high byte of 0 or 4, which no 8-bit text contains.
inline bool looks_like_utf16(std::string_view bytes, std::size_t high_byte) {
  std::size_t letters = 0;
  for (std::size_t i = 0; i + 1 < bytes.size(); i += 2) {
    const char high = bytes[i + high_byte];
    if ((high == 0 || high == 4) && bytes[i + 1 - high_byte] != 0) ++letters;
  }
  return letters * 3 > bytes.size();
}

// Windows-1251 forms a valid UTF-8 sequence now and then by chance, but hardly ever two in a row or a degree
// sign, and never in most of its letters.
inline bool looks_like_damaged_utf8(std::string_view bytes) {
  std::size_t valid = 0;
  std::size_t invalid = 0;
  std::size_t previous_size = 0;
  while (!bytes.empty()) {
    const Character c = first_character(bytes);
    if (c.size > 1 && (previous_size > 1 || c.code == 0xB0)) return true;
    if (c.size > 1) valid += c.size;
    if (c.size == 0) ++invalid;
    previous_size = c.size;
    bytes.remove_prefix(std::max<std::size_t>(c.size, 1));
  }
  return valid > invalid;
}

// Read as Windows-1251, a Western code page gives Latin words with Cyrillic letters in place of accents.
inline void refuse_other_code_page(std::string_view text, std::string_view file_name) {
  std::size_t cyrillic_words = 0;
  std::size_t mixed_words = 0;
  std::size_t first_mixed = 0;
  bool latin = false;
  bool cyrillic = false;
  for (std::size_t at = 0; at <= text.size();) {
    const Character c = first_character(text.substr(at));
    if ((c.code | 0x20U) >= 'a' && (c.code | 0x20U) <= 'z') {
      latin = true;
    } else if (c.code >= 0x400 && c.code <= 0x4FF) {
      cyrillic = true;
    } else {
      if (cyrillic && !latin) ++cyrillic_words;
      if (cyrillic && latin && mixed_words++ == 0) first_mixed = at;
      latin = cyrillic = false;
    }
    at += std::max<std::size_t>(c.size, 1);
  }
  if (mixed_words > cyrillic_words) {
    throw Error(file_name, line_after(text.substr(0, first_mixed)), kOtherCodePage);
  }
}

// The letters of DOS code page 866 and of Shift-JIS fall where Windows-1251 keeps its rare signs.
inline void refuse_rare_signs(std::string_view bytes, std::string_view file_name) {
  constexpr std::string_view kUsualSigns = "\x85\x88\x89\x91\x92\x93\x94\x95\x96\x97\xA0\xA8\xAB";
  std::size_t letters = 0;
  std::size_t rare = 0;
  std::size_t first_rare = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const auto byte = static_cast<unsigned char>(bytes[at]);
    if (byte >= 0xC0) ++letters;
    const bool is_rare = byte >= 0x80 && byte < 0xB0 && kUsualSigns.find(bytes[at]) == bytes.npos;
    if (is_rare && rare++ == 0) first_rare = at;
  }
  if (rare > 1 && rare * 4 > letters)
    throw Error(file_name, line_after(bytes.substr(0, first_rare)), kOtherCodePage);
}

inline void refuse_control_characters(std::string_view text, std::string_view file_name) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    const auto byte = static_cast<unsigned char>(text[at]);
    if (byte >= 0x20 || (byte >= '\t' && byte <= '\r') || byte == 0x1A) continue;
    throw Error(file_name, line_after(text.substr(0, at)),
                "the file is binary or damaged (control character 0x" + hex_digits(byte, 2) +
                    "); save it as plain text");
  }
}

inline std::string any_to_utf8(std::string_view bytes, std::string_view file_name) {
  using std::string_view_literals::operator""sv;
  if (bytes.starts_with("\xFF\xFE\0\0"sv)) return convert_to_utf8(bytes, "UTF-32LE", file_name);
  if (bytes.starts_with("\0\0\xFE\xFF"sv)) return convert_to_utf8(bytes, "UTF-32BE", file_name);
  if (bytes.starts_with("\xFF\xFE")) return convert_to_utf8(bytes, "UTF-16LE", file_name);
  if (bytes.starts_with("\xFE\xFF")) return convert_to_utf8(bytes, "UTF-16BE", file_name);
  if (looks_like_utf16(bytes, 1)) return convert_to_utf8(bytes, "UTF-16LE", file_name);
  if (looks_like_utf16(bytes, 0)) return convert_to_utf8(bytes, "UTF-16BE", file_name);

  std::size_t valid = 0;
  while (const std::size_t size = first_character(bytes.substr(valid)).size) valid += size;
  if (valid == bytes.size()) return std::string(bytes);

  refuse_control_characters(bytes, file_name);
  if (bytes.starts_with("\xEF\xBB\xBF") || looks_like_damaged_utf8(bytes)) {
    throw Error(file_name, line_after(bytes.substr(0, valid)),
                "the UTF-8 text is damaged or mixed with another encoding (byte 0x" +
                    hex_digits(static_cast<unsigned char>(bytes[valid]), 2) +
                    "); retype this line and save the file as UTF-8");
  }
  refuse_rare_signs(bytes, file_name);
  std::string text = convert_to_utf8(bytes, "Windows-1251", file_name);
  refuse_other_code_page(text, file_name);
  return text;
}

}  // namespace detail

// Returns valid UTF-8 with LF line ends and no byte-order mark.
//
// Encodings:  UTF-8; UTF-16 of either byte order, with a mark or evident without; UTF-32 with a mark;
//             Windows-1251, when the bytes are none of these.
// Line ends:  LF, CRLF, CR and CR CR LF. A Ctrl-Z at the end is dropped.
//
// Throws Error for more than `max_bytes`, an office document or other binary file, damaged or truncated text,
// and text that is evidently in another code page. `file_name` is only for messages. To bound memory, read
// no more than max_bytes + 1 of a file.
inline std::string decode(std::string_view bytes, std::string_view file_name,
                          std::size_t max_bytes = kMaxFileBytes) {
  if (const std::string kind = detail::document_kind(bytes); !kind.empty()) {
    throw Error(file_name, 0, "this is " + kind + "; save it as text (CSV or plain text)");
  }
  if (bytes.size() > max_bytes) {
    throw Error(file_name, 0, "the file is larger than the limit of " + std::to_string(max_bytes) + " bytes");
  }
  const std::string utf8 = detail::any_to_utf8(bytes, file_name);
  std::string_view text = utf8;
  while (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  if (const std::size_t end = text.find('\x1A'); end != text.npos) {
    if (text.find_first_not_of("\x1A\r\n", end) != text.npos) {
      throw Error(file_name, detail::line_after(text.substr(0, end)),
                  "the file is binary, or goes on after an end-of-file mark (Ctrl-Z); save it as plain text");
    }
    text = text.substr(0, end);
  }
  detail::refuse_control_characters(text, file_name);
  return detail::with_lf_line_ends(text);
}

}  // namespace fieldtag::text
