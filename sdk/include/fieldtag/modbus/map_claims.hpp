// Finds the rows of a register map that get in each other's way, in time linear in the registers.
#pragma once

#include <fieldtag/modbus/row.hpp>
#include <fieldtag/text/error.hpp>
#include <unordered_map>

namespace fieldtag::modbus::map_detail {

/// The bits that a row occupies in the `index`-th of its registers.
inline std::uint16_t occupied_bits(const Codec& codec, std::size_t index) {
  if (!codec.is_partial()) return 0xFFFF;
  const std::size_t below = codec.words - 1 - codec_detail::position(codec, index);
  return codec_detail::in_order(codec, static_cast<std::uint16_t>(codec.mask() << codec.shift >> 16 * below));
}

inline bool share_bits(const Row& left, const Row& right) {
  if (left.at.space != right.at.space) return false;
  const std::size_t end = std::min(left.at.address + left.codec.words, right.at.address + right.codec.words);
  for (std::size_t at = std::max(left.at.address, right.at.address); at < end; ++at) {
    const unsigned taken = occupied_bits(left.codec, at - left.at.address);
    if ((taken & occupied_bits(right.codec, at - right.at.address)) != 0) return true;
  }
  return false;
}

class Claims {
 public:
  explicit Claims(std::string_view file_name) : file_name_(file_name) {}

  /// Throws text::Error for a clash, and returns a doubt, if any. The row's name must outlive this.
  std::string add(const Row& row, std::size_t line) {
    const auto [named, is_new] = names_.try_emplace(row.name, line);
    if (!is_new) refuse(row, line, cat("is already the name of line ", named->second));
    // A status and a write-only command may share an address, and so may a word and its bits.
    const std::uint64_t view = std::uint64_t{key(row, 0)} << 24U | unsigned{row.codec.shift} << 16U |
                               unsigned{row.codec.width} << 8U | (row.flags.write_only ? 1U : 0U);
    const auto [seen, is_first] = views_.try_emplace(view, line);
    if (!is_first) refuse(row, line, cat("has the same address as line ", seen->second));

    std::string doubt;
    for (std::size_t i = 0; i < row.codec.words; ++i) {
      if (row.access != Access::read_only) claim_for_writing(row, line, i);
      if (row.codec.is_partial() || row.flags.write_only) continue;
      const std::size_t reader = readers_.try_emplace(key(row, i), line).first->second;
      if (reader != line) doubt = cat(text::excerpt(row.name), " shares a register with line ", reader);
    }
    return doubt;
  }

 private:
  static std::uint32_t key(const Row& row, std::size_t index) {
    return static_cast<std::uint32_t>(row.at.space) << 16U |
           static_cast<std::uint32_t>(row.at.address + index);
  }

  void claim_for_writing(const Row& row, std::size_t line, std::size_t index) {
    const std::uint16_t bits = occupied_bits(row.codec, index);
    if (bits == 0) return;
    auto& writers = writers_[key(row, index)];
    for (const auto& [taken, owner] : writers) {
      if ((taken & bits) != 0) refuse(row, line, cat("overlaps line ", owner, ", and both are writable"));
    }
    writers.emplace_back(bits, line);
  }

  [[noreturn]] void refuse(const Row& row, std::size_t line, std::string_view why) const {
    throw text::Error(file_name_, line, cat(text::excerpt(row.name), " ", why));
  }

  std::string_view file_name_;
  std::unordered_map<std::string_view, std::size_t> names_;
  std::unordered_map<std::uint64_t, std::size_t> views_;
  std::unordered_map<std::uint32_t, std::size_t> readers_;
  /// For each register, the bits that a line writes: 16 entries at most.
  std::unordered_map<std::uint32_t, std::vector<std::pair<std::uint16_t, std::size_t>>> writers_;
};

}  // namespace fieldtag::modbus::map_detail
