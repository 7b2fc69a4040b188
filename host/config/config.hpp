// The configuration file, checked and with its defaults filled in. docs/configuration.md describes it.
#pragma once

#include <fieldtag/description.hpp>

#include "host/runtime/loop.hpp"

namespace fieldtag::host {

/// A line of the file. It is no part of a setting's meaning, so it never makes two settings differ.
struct SourceLine {
  std::size_t number = 0;
  bool operator==(const SourceLine& /*other*/) const { return true; }
};

enum class PortKind : std::uint8_t { serial, modbus_tcp, raw_tcp };

struct Rs485 {
  bool rts_on_send = true;
  Milliseconds delay_before{0};
  Milliseconds delay_after{0};
  bool operator==(const Rs485&) const = default;
};

struct PortConfig {
  PortKind kind = PortKind::serial;
  /// The path, or the URL.
  std::string text;
  std::string host;
  std::uint16_t tcp_port = 0;
  bool echo = false;
  std::optional<Rs485> rs485;
  /// The baud rate and format that the port opens with. Two stop bits suit units that expect one, too.
  LineSettings line{.baud = 9600, .data_bits = 8, .parity = 'N', .stop_bits = 2};
  bool operator==(const PortConfig&) const = default;
};

struct Timing {
  /// Empty: by the kind of port and the driver.
  std::optional<Time> timeout;
  /// Empty: twice the timeout.
  std::optional<Time> late_reply;
  Time pause{0};
  bool operator==(const Timing&) const = default;
};

struct OptionConfig {
  std::string name;
  std::string value;
  SourceLine source;
  bool operator==(const OptionConfig&) const = default;
};

struct DeviceConfig {
  std::string name;
  std::string driver;
  /// Framing::unchanged stands for the driver's default.
  LineSettings line;
  bool broadcast = false;
  Timing timing;
  Time period = std::chrono::seconds(1);
  Time settings_period = std::chrono::minutes(5);
  std::optional<Time> stale_after;
  Access access = Access::read_only;
  std::vector<OptionConfig> options;
  struct {
    SourceLine device, driver, address, baud, framing;
  } source;

  bool operator==(const DeviceConfig& other) const {
    const auto meaning = [](const DeviceConfig& of) {
      return std::tie(of.name, of.driver, of.line, of.broadcast, of.timing, of.period, of.settings_period,
                      of.stale_after, of.access, of.options);
    };
    return meaning(*this) == meaning(other);
  }
};

struct LineConfig {
  std::string name;
  PortConfig port;
  Timing timing;
  std::vector<DeviceConfig> devices;
  SourceLine source;
};

/// Which drivers run in worker processes, and their limits there.
struct IsolationConfig {
  bool all = false;
  std::vector<std::string> drivers;
  std::uint64_t memory_bytes = std::uint64_t{256} << 20U;
  /// The longest that one call into the plugin may take.
  Time timeout = std::chrono::seconds(5);
  SourceLine source;
  bool operator==(const IsolationConfig&) const = default;
};

/// Paths of PEM files.
struct TlsConfig {
  std::string cert;
  std::string key;
  /// Empty: clients are not asked for certificates.
  std::string client_ca;
  SourceLine cert_source, key_source, client_ca_source;
};

struct ClientConfig {
  std::string name;
  Access role = Access::read_only;
  /// In lower-case hex. Either this or `certificate` is empty.
  std::string token_sha256;
  /// The common name of its certificate.
  std::string certificate;
  std::vector<std::string> tags{"*"};
  bool operator==(const ClientConfig&) const = default;
};

struct Config {
  std::string path;
  std::string listen = "127.0.0.1:50051";
  std::uint32_t socket_mode = 0660;
  std::optional<TlsConfig> tls;
  /// Absent: callers do not authenticate. An empty list admits nobody.
  std::optional<std::vector<ClientConfig>> clients;
  /// HOST:PORT, or empty.
  std::string metrics;
  std::string state_dir;
  std::vector<std::string> plugin_dirs;
  IsolationConfig isolation;
  std::vector<LineConfig> lines;
};

/// Both throw text::Error, with file, line and cause. Drivers are not consulted: see prepare().
Config parse_config(std::string_view bytes, const std::string& path);
Config load_config(const std::string& path);

}  // namespace fieldtag::host
