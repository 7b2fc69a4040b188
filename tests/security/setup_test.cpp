// `fieldtag certs`, `fieldtag token`, --check, and a host with no clients.
#include <filesystem>

#include "tests/security/secure_site.hpp"

namespace fieldtag::e2e {
namespace {

int mode_of(const std::string& path) { return static_cast<int>(std::filesystem::status(path).permissions()); }

Finished fieldtag_says(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), program("fieldtag"));
  return run(arguments);
}

TEST(Setup, ThePrintedConfigurationOfCertsWorksAsItIs) {
  Daemon daemon;
  const std::string folder = daemon.files().path("my certs");
  const Finished made = fieldtag_says({"certs", "init", folder, "--host", "plant.example", "--host",
                                       "192.0.2.7", "--client", "пульт", "--role", "write"});
  ASSERT_EQ(made.status, 0) << made.err;
  for (const char* key : {"/ca.key", "/server.key", "/пульт.key"}) EXPECT_EQ(mode_of(folder + key), 0600);
  for (const auto& [option, name] :
       {std::pair("-verify_hostname", "plant.example"), std::pair("-verify_ip", "192.0.2.7")}) {
    EXPECT_EQ(run({"openssl", "verify", "-x509_strict", "-purpose", "sslserver", option, name, "-CAfile",
                   folder + "/ca.crt", folder + "/server.crt"})
                  .status,
              0);
  }
  daemon.start("listen: 127.0.0.1:0\n" + made.out);
  EXPECT_THAT(daemon
                  .cli({"--ca", folder + "/ca.crt", "--cert", folder + "/пульт.crt", "--key",
                        folder + "/пульт.key", "reload"})
                  .err,
              HasSubstr("пульт has the role write"));
}

TEST(Setup, CertsNeverOverwritesAndWritesAllOrNothing) {
  const Scratch files;
  ASSERT_EQ(fieldtag_says({"certs", "init", files.path(), "--client", "old"}).status, 0);
  const std::string keys = read_text(files.path("ca.key")) + read_text(files.path("old.key"));
  EXPECT_EQ(fieldtag_says({"certs", "init", files.path()}).status, 1);
  EXPECT_EQ(fieldtag_says({"certs", "server", files.path()}).status, 1);
  EXPECT_THAT(fieldtag_says({"certs", "add", files.path(), "new", "old"}).err, HasSubstr("exists already"));
  EXPECT_FALSE(std::filesystem::exists(files.path("new.crt")));
  EXPECT_EQ(read_text(files.path("ca.key")) + read_text(files.path("old.key")), keys);
  for (const char* name : {"../up", "ca", "a b", ""})
    EXPECT_EQ(fieldtag_says({"certs", "add", files.path(), name}).status, 2) << name;
  for (const char* host : {"a,DNS:b", "a:50051", "0.0.0.0"})
    EXPECT_EQ(fieldtag_says({"certs", "init", files.path("x"), "--host", host}).status, 2) << host;
}

TEST(Setup, ThePrintedConfigurationOfATokenWorksAndLacksTheToken) {
  Daemon daemon;
  const std::string file = daemon.files().path("hmi.token");
  const Finished made = fieldtag_says({"token", "hmi", "--tags", "*.level", "--out", file});
  EXPECT_THAT(made.out + made.err, Not(HasSubstr("ftk_")));
  EXPECT_EQ(mode_of(file), 0600);
  EXPECT_EQ(fieldtag_says({"token", "hmi", "--out", file}).status, 1);
  daemon.start(made.out);
  EXPECT_THAT(daemon.cli({"--token-file", file, "reload"}).err, HasSubstr("hmi has the role read"));
  EXPECT_THAT(daemon.cli({"status"}).err, HasSubstr("needs a token"));
  const Finished shown = fieldtag_says({"token", "hmi"});
  EXPECT_THAT(shown.out + shown.err, testing::ContainsRegex("ftk_[0-9a-f]{64}\n"));
}

TEST(Setup, CheckRefusesAnExposedListenerAndAMissingCertificate) {
  const Scratch files;
  const auto check = [&files](const std::string& text) {
    return run({program("fieldtagd"), "--check", "--config", files.write("plant.yaml", text)});
  };
  const Finished exposed = check("lines: []\nlisten: 0.0.0.0:50051\n");
  EXPECT_EQ(exposed.status, 2);
  EXPECT_THAT(exposed.err, HasSubstr("plant.yaml:2: listen:"));
  const Finished waived = check("listen: 0.0.0.0:50051\ninsecure: true\n");
  EXPECT_EQ(waived.status, 0);
  EXPECT_THAT(waived.err, HasSubstr("warning: whoever can reach"));
  const Finished missing = check("tls: {cert: none.crt, key: none.key}\n");
  EXPECT_EQ(missing.status, 2);
  EXPECT_THAT(missing.err, HasSubstr("plant.yaml:1: cert:"));
}

TEST(Setup, ASocketIsClosedToOthersAndItsCallersAreLoggedAsUnverified) {
  Daemon daemon("lines: []\n");
  EXPECT_EQ(mode_of(daemon.files().path("api.sock")), 0660);
  EXPECT_EQ(daemon.cli({"reload"}).status, 0);
  EXPECT_THAT(read_text(daemon.files().path("state/audit.jsonl")),
              HasSubstr(cat(R"("who":")", client::login_name(), " (unverified)")));
  daemon.start("socket_mode: 0600\n");
  EXPECT_EQ(mode_of(daemon.files().path("api.sock")), 0600);
}

}  // namespace
}  // namespace fieldtag::e2e
