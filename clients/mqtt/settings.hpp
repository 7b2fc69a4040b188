// What `fieldtag mqtt` was told, checked.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "common/command.hpp"

namespace fieldtag::mqtt {

struct BrokerSettings {
  std::string host;
  int port = 1883;
  bool tls = false;
  std::string ca_file;  ///< Empty: the system's authorities.
  std::string cert_file;
  std::string key_file;
  std::string user;
  std::string password;
  std::string client_id;
  bool version5 = true;
  int keepalive_seconds = 30;

  /// HOST:PORT, for messages.
  [[nodiscard]] std::string address() const;
};

struct Settings {
  BrokerSettings broker;
  std::string root;  ///< PREFIX/SITE, above every topic.
  std::vector<std::string> patterns;
  double deadband = 0;
  std::string spool_path;
  std::uint64_t spool_limit = 0;
};

std::vector<client::Option> options();

/// Also reads the environment and the login file. Throws UsageError, whose text never holds a password.
Settings read_settings(const client::Invocation& invocation);

}  // namespace fieldtag::mqtt
