// Keys, certificates and tokens, made with OpenSSL. Failures throw std::runtime_error.
#pragma once

#include <string>
#include <vector>

namespace fieldtag::credentials {

/// A P-256 key and its certificate, as PEM text.
struct Identity {
  std::string certificate;
  std::string key;
};

Identity make_authority(int days);

// These two last no longer than their authority does.
/// `hosts` are the DNS names and IP addresses by which clients reach the server.
Identity issue_server(const Identity& authority, const std::vector<std::string>& hosts, int days);
Identity issue_client(const Identity& authority, const std::string& name, int days);

/// "ftk_" and 256 random bits in hex. The prefix keeps it from being taken for its hash.
std::string make_token();
std::string token_hash(const std::string& token);

}  // namespace fieldtag::credentials
