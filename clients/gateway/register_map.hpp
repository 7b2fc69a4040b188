// Which tag lies in which registers. docs/gateway.md describes the file.
#pragma once

#include <fieldtag/modbus/codec.hpp>
#include <string>
#include <string_view>
#include <vector>

namespace fieldtag::gateway {

inline constexpr std::size_t kRegisterCount = 65536;
/// The most that one subscription may name.
inline constexpr std::size_t kMaxTags = 10'000;
inline constexpr std::size_t kMaxTextBytes = 246;

struct MapRow {
  enum class Shows : std::uint8_t { value, quality, reason };

  std::size_t address = 0;
  std::string tag;
  Shows shows = Shows::value;
  modbus::Codec codec;
  std::string unit;  ///< Empty: the first that the tag has.
  bool writable = false;
  bool shows_uncertain = false;
  std::size_t line = 0;

  [[nodiscard]] std::size_t end() const { return address + codec.words; }
  [[nodiscard]] bool is_bit() const { return codec.encoding == modbus::Encoding::flag; }
};

struct RegisterMap {
  std::vector<MapRow> rows;  ///< By address. None overlap.
  /// Past every register that is in use, or was when the map was last generated.
  std::size_t next_free = 0;
  char delimiter = ',';
  /// The header's columns by their standard names. Empty for a blank cell.
  std::vector<std::string> columns;

  /// The rows that lie, even in part, in `count` registers from `address`.
  [[nodiscard]] std::span<const MapRow> touching(std::size_t address, std::size_t count) const;
  /// Each once.
  [[nodiscard]] std::vector<std::string> tags() const;
};

// Comments that carry a number.
inline constexpr std::string_view kVersionNote = "# fieldtag gateway map version ";
inline constexpr std::string_view kNextFreeNote = "# new rows go from register ";
inline constexpr std::size_t kMapVersion = 1;

/// Throws text::Error.
RegisterMap parse_map(std::string_view bytes, std::string_view file_name);

}  // namespace fieldtag::gateway
