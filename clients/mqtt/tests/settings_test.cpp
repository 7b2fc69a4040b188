#include "mqtt/settings.hpp"

#include <gmock/gmock.h>
#include <unistd.h>

#include "tests/support/process.hpp"

namespace fieldtag::mqtt {
namespace {

using Given = std::map<std::string, std::string>;

Settings settings_from(Given given) {
  given.insert({{"--broker", "mqtt://localhost"}, {"--spool", "spool"}});
  for (const client::Option& option : options()) {
    if (!option.fallback.empty()) given.emplace(option.name, option.fallback);
  }
  client::Invocation invocation;
  for (const auto& [name, value] : given) invocation.values[name] = {value};
  return read_settings(invocation);
}

std::string complaint_about(const Given& given) {
  try {
    settings_from(given);
  } catch (const client::UsageError& error) {
    return error.what();
  }
  return "accepted";
}

TEST(MqttSettings, TheSiteIsTheMachineUnlessNamed) {
  char machine[256] = {};
  ::gethostname(machine, sizeof machine - 1);
  EXPECT_EQ(settings_from({}).root, std::string("fieldtag/") + machine);
  EXPECT_EQ(settings_from({{"--site", "Север 1"}, {"--prefix", "acme/scada"}}).root, "acme/scada/Север 1");
}

TEST(MqttSettings, ReadsAddressesAndSizes) {
  EXPECT_EQ(settings_from({}).broker.address(), "localhost:1883");
  EXPECT_EQ(settings_from({{"--broker", "MQTTS://localhost/"}}).broker.address(), "localhost:8883");
  EXPECT_EQ(settings_from({{"--broker", "mqtt://[::1]:99"}}).broker.address(), "[::1]:99");
  EXPECT_EQ(settings_from({{"--spool-size", "1.5 GB"}}).spool_limit, 1'500'000'000);
  EXPECT_EQ(settings_from({{"--spool-size", "2MiB"}}).spool_limit, 2'097'152);
}

TEST(MqttSettings, NamesTheOptionAtFault) {
  const std::map<std::string, std::vector<std::string>> faults{
      {"--site", {"", "a/b", "a+", "#", "a\n", "\xFF", std::string(129, 'a')}},
      {"--prefix", {"", "/a", "a/", "a//b", "$SYS", "a/#"}},
      {"--broker",
       {"", "localhost", "ws://a", "mqtt://", "mqtt://a:", "mqtt://a:0", "mqtt://a:65536", "mqtt://a/b",
        "mqtt://[::1", "mqtt://[::1]9", "mqtt://::1"}},
      {"--spool", {""}},
      {"--spool-size", {"100", "1kB", "-1MB", "1TB", "1,5GB"}},
      {"--broker-ca", {"needs-tls.pem"}},
      {"--deadband", {"-1"}},
      {"--protocol", {"4"}},
      {"--keepalive", {"1s"}},
  };
  for (const auto& [option, values] : faults) {
    for (const std::string& value : values) {
      EXPECT_THAT(complaint_about({{option, value}}), testing::StartsWith(option)) << value;
    }
  }
}

TEST(MqttSettings, APasswordInTheUrlIsRefusedAndNotShown) {
  const std::string complaint = complaint_about({{"--broker", "mqtt://north:sesame@localhost"}});
  EXPECT_THAT(complaint, testing::HasSubstr("--broker-login"));
  EXPECT_THAT(complaint, testing::Not(testing::HasSubstr("sesame")));
}

TEST(MqttSettings, ReadsALoginAsWindowsSavesIt) {
  const e2e::Scratch files;
  const BrokerSettings broker =
      settings_from({{"--broker-login", files.write("login", "\xEF\xBB\xBFnorth\r\nopen: sesame \r\n\r\n")}})
          .broker;
  EXPECT_EQ(broker.user, "north");
  EXPECT_EQ(broker.password, "open: sesame ");
  EXPECT_THAT(complaint_about({{"--broker-login", files.write("login", "a\nb\nc\n")}}),
              testing::HasSubstr("user name on one line"));
}

}  // namespace
}  // namespace fieldtag::mqtt
