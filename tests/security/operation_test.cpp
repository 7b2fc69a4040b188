// Reloads, limits, the standard services and metrics, on a running host.
#include <csignal>
#include <filesystem>
#include <future>

#include "tests/security/secure_site.hpp"

namespace fieldtag::e2e {
namespace {

/// Another implementation of gRPC's client side. It prints how each step ended.
Finished run_peer(const client::ConnectionOptions& options, const std::string& step) {
  const std::string script = FIELDTAG_TEST_DIR "/peer.py";
  return run({"/usr/bin/python3", script, step, options.server, options.ca_file}, options.token);
}

/// Subscribes on a thread of its own, and returns once the snapshot is there.
class Watcher {
 public:
  explicit Watcher(const client::ConnectionOptions& options) : client_(options) {
    end_ = std::async(std::launch::async, [this] {
      const auto note = [this](const v1::SubscribeResponse& part) {
        if (part.has_position()) position_ = part.position();
        started_ = true;
      };
      return error_of([&] {
        client_.subscribe(request_for<v1::SubscribeRequest>("*.key*"), note,
                          {.timeout = kPatience, .stop = stop_.get_token()});
      });
    });
    EXPECT_TRUE(eventually([this] { return started_.load(); }));
  }
  ~Watcher() { stop_.request_stop(); }

  std::optional<CallError::Kind> await_end() { return end_.get(); }
  /// After the end.
  [[nodiscard]] const v1::Position& position() const { return position_; }
  void stop() { stop_.request_stop(); }

 private:
  Client client_;
  std::stop_source stop_;
  std::atomic<bool> started_ = false;
  v1::Position position_;
  std::future<std::optional<CallError::Kind>> end_;
};

TEST_F(SecureSite, AReloadEndsTheStreamsOfARevokedClientAndNoOthers) {
  admit("leaver", "read", "", true);
  admit("stayer", "read");
  start();
  Watcher leaver(as("leaver"));
  Watcher stayer(as("stayer"));
  entries_.erase("leaver");
  admit("newcomer", "read");
  EXPECT_THAT(reload().changes(), testing::ElementsAre("client leaver removed", "client newcomer added"));
  EXPECT_NE(leaver.await_end(), CallError::Kind::timed_out);
  EXPECT_EQ(error_of([&] { Client(as("leaver")).status(); }), CallError::Kind::unauthenticated);
  EXPECT_EQ(Client(as("newcomer")).status().caller().name(), "newcomer");
  stayer.stop();
  EXPECT_EQ(stayer.await_end(), std::nullopt);
}

TEST_F(SecureSite, AClientWhosePatternsGrowResumesWithASnapshot) {
  admit("panel", "read", "tank1.key1");
  start();
  Watcher panel(as("panel"));
  admit("panel", "read", "'tank1.key*'");
  daemon_.configure(config());
  daemon_.process().signal(SIGHUP);
  EXPECT_EQ(panel.await_end(), CallError::Kind::unreachable);

  auto request = request_for<v1::SubscribeRequest>("*.key*");
  *request.mutable_resume() = panel.position();
  std::stop_source stop;
  v1::SubscribeResponse first;
  const auto take = [&](const v1::SubscribeResponse& part) {
    first = part;
    stop.request_stop();
  };
  Client(as("panel")).subscribe(request, take, {.stop = stop.get_token()});
  EXPECT_TRUE(first.missed());
  EXPECT_THAT(first.DebugString(), HasSubstr("tank1.key2"));
}

TEST_F(SecureSite, AReloadWarnsOfWhatTakesARestartAndABadFileChangesNothing) {
  start();
  EXPECT_THAT(reload().warnings(), testing::IsEmpty());
  EXPECT_EQ(error_of([&] { reload("nonsense: 1\n"); }), CallError::Kind::failed_precondition);
  EXPECT_EQ(error_of([&] { Client(as("")).status(); }), CallError::Kind::unauthenticated);

  std::filesystem::remove(path("certs/server.crt"));
  std::filesystem::remove(path("certs/server.key"));
  EXPECT_THAT(reload().warnings(), testing::ElementsAre(HasSubstr("the next start will fail")));
  ASSERT_EQ(run({program("fieldtag"), "certs", "server", path("certs")}).status, 0);
  EXPECT_THAT(
      reload("metrics: 127.0.0.1:0\n").warnings(),
      testing::ElementsAre(HasSubstr("'metrics' takes a restart"), HasSubstr("'tls' takes a restart")));
}

TEST_F(SecureSite, RequestsPastALimitAreRefusedWhole) {
  start();
  Client admin(as("admin"));
  const auto refusal = [&admin](int count, const std::string& pattern) {
    v1::ReadRequest request;
    for (int i = 0; i < count; ++i) request.add_patterns(pattern);
    return error_of([&] { admin.read(request); });
  };
  EXPECT_EQ(refusal(10'000, "a.b"), std::nullopt);
  EXPECT_EQ(refusal(10'001, "a.b"), CallError::Kind::limit);
  EXPECT_EQ(refusal(101, "a.*"), CallError::Kind::limit);
  EXPECT_EQ(refusal(1, std::string(513, 'a')), CallError::Kind::limit);
  v1::WriteRequest batch;
  for (int i = 0; i < 1001; ++i) batch.MergeFrom(write_request("tank1.key1", "on"));
  EXPECT_EQ(error_of([&] { admin.write(batch); }), CallError::Kind::limit);
  EXPECT_EQ(error_of([&] { admin.write(write_request("tank1.key1", std::string(8U << 20U, '1'))); }),
            CallError::Kind::limit);
  EXPECT_EQ(simulator_.handed(2, 5), 0);
  EXPECT_EQ(run_peer(as("admin"), "streams").out, "128 streams, then RESOURCE_EXHAUSTED\nstatus OK\n");
}

TEST_F(SecureSite, HealthIsOpenAndReflectionIsForClients) {
  admit("reader", "read");
  start();
  EXPECT_EQ(run_peer(as(""), "standard").out, "serving True\nreflection CANCELLED\n");
  EXPECT_EQ(run_peer(as("reader"), "standard").out, "serving True\nreflection True\n");
  EXPECT_EQ(daemon_.process().stop(), 0);
}

TEST_F(SecureSite, MetricsFollowLinesDevicesPluginsAndClients) {
  admit("reader", "read");
  start("metrics: 127.0.0.1:0\n");
  const std::string address = daemon_.process().await_line("metrics at http://");
  const auto scrape = [&] {
    return run_peer({.server = address.substr(0, address.find('/'))}, "metrics").out;
  };
  const Watcher watcher(as("reader"));
  EXPECT_EQ(error_of([&] { Client(as("reader")).reload(); }), CallError::Kind::permission_denied);
  const std::string page = scrape();
  for (const char* line :
       {R"(fieldtag_line_up{line="farm"} 1)", R"(fieldtag_device_up{line="farm",device="tank1"} 1)",
        R"(fieldtag_plugin_loaded{driver="bsd5"} 1)", R"(fieldtag_client_open_streams{client="reader"} 1)",
        R"(fieldtag_client_refusals_total{client="reader"} 1)",
        R"(fieldtag_client_refusals_total{client="admin"} 0)", "# TYPE fieldtag_line_requests_total counter",
        "# TYPE fieldtag_certificate_expiry_time_seconds gauge"}) {
    EXPECT_THAT(page, HasSubstr(cat(line, "\n")));
  }
  reload("      - {name: oven, driver: trim, address: 5}\nmetrics: 127.0.0.1:0\n");
  EXPECT_THAT(scrape(), HasSubstr(R"(device="oven",driver="trim")"));
  EXPECT_EQ(daemon_.process().stop(), 0);
}

}  // namespace
}  // namespace fieldtag::e2e
