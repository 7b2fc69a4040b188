// Which probes a scan makes, and in which order.
#pragma once

#include "host/config/config.hpp"

namespace fieldtag::host {

struct ScanOptions {
  /// None: 1 to 255.
  std::vector<std::uint8_t> addresses;
  /// None: the line's own.
  std::vector<std::uint32_t> bauds;
  std::vector<LineSettings> formats;
  /// None: both.
  std::vector<Framing> framings;
};

inline constexpr std::size_t kMaxScanBauds = 16;

/// Each combination once: the families' factory settings, then the low addresses and 247 and 255, then the
/// rest. Throws std::invalid_argument for what the port cannot do.
std::vector<LineSettings> plan_scan(ScanOptions options, const PortConfig& port,
                                    const std::vector<Discovery>& families);

/// "1-32,255". Throws std::invalid_argument.
std::vector<std::uint8_t> parse_addresses(std::string_view text);

}  // namespace fieldtag::host
