// A host with TLS on loopback, its certificates made by `fieldtag certs`, and the simulator behind it.
#pragma once

#include <gmock/gmock.h>

#include <fieldtag/value.hpp>
#include <map>

#include "common/client.hpp"
#include "credentials/identity.hpp"
#include "tests/support/site.hpp"

namespace fieldtag::e2e {

using client::CallError;
using client::Client;
using testing::HasSubstr;
using testing::Not;

inline std::optional<CallError::Kind> error_of(const std::function<void()>& work) {
  try {
    work();
    return std::nullopt;
  } catch (const CallError& error) {
    return error.kind();
  }
}

template <typename Request>
Request request_for(const std::string& pattern) {
  Request request;
  request.add_patterns(pattern);
  return request;
}

inline v1::WriteRequest write_request(const std::string& tag, const std::string& value) {
  v1::WriteRequest request;
  v1::TagWrite& write = *request.add_writes();
  write.set_tag(tag);
  write.mutable_value()->set_text_value(value);
  return request;
}

class SecureSite : public testing::Test {
 protected:
  SecureSite() {
    EXPECT_EQ(run({program("fieldtag"), "certs", "init", path("certs"), "--host", "localhost"}).status, 0);
    admit("admin", "service");
  }

  [[nodiscard]] std::string path(const std::string& name) const { return daemon_.files().path(name); }

  /// Takes effect at the next start or reload.
  void admit(const std::string& name, const std::string& role, const std::string& tags = "",
             bool by_certificate = false) {
    if (by_certificate) {
      EXPECT_EQ(run({program("fieldtag"), "certs", "add", path("certs"), name}).status, 0);
    } else {
      tokens_.try_emplace(name, credentials::make_token());
    }
    entries_[name] = cat("  - {name: ", name, ", role: ", role,
                         by_certificate ? ", certificate: " + name
                                        : ", token_sha256: " + credentials::token_hash(tokens_[name]),
                         tags.empty() ? "" : ", tags: [" + tags + "]", "}\n");
  }

  [[nodiscard]] std::string config() const {
    std::string text =
        "listen: 127.0.0.1:0\ntls: {cert: certs/server.crt, key: certs/server.key, client_ca: "
        "certs/ca.crt}\nclients:\n";
    for (const auto& entry : entries_) text += entry.second;
    return cat(text, "lines:\n  - name: farm\n    port: ", simulator_.port(),
               "\n    timeout: 5s\n    devices:\n",
               "      - {name: tank1, driver: bsd5, address: 2, access: service}\n",
               "      - {name: rtd, driver: cr9007, address: 3}\n");
  }

  void start(const std::string& more = "") {
    daemon_.start(config() + more);
    Client admin(as("admin"));
    auto request = request_for<v1::ReadRequest>("tank1.key1");
    request.set_fresh(true);
    ASSERT_TRUE(eventually([&] {
      const v1::ReadResponse response = admin.read(request);
      return response.values_size() == 1 && response.values(0).quality() == v1::QUALITY_GOOD;
    }));
  }

  v1::ReloadResponse reload(const std::string& more = "") {
    daemon_.configure(config() + more);
    return Client(as("admin")).reload();
  }

  /// With no name: TLS, and no credentials.
  [[nodiscard]] client::ConnectionOptions as(const std::string& name) const {
    client::ConnectionOptions options{.server = daemon_.address(), .ca_file = path("certs/ca.crt")};
    if (tokens_.contains(name)) {
      options.token = tokens_.at(name);
    } else if (!name.empty()) {
      options.cert_file = path("certs/" + name + ".crt");
      options.key_file = path("certs/" + name + ".key");
    }
    return options;
  }

  [[nodiscard]] std::string audit() const { return read_text(path("state/audit.jsonl")); }

  Simulator simulator_{{"--tcp", "0"}};
  Daemon daemon_;
  std::map<std::string, std::string> entries_;
  std::map<std::string, std::string> tokens_;
};

}  // namespace fieldtag::e2e
