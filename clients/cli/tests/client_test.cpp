// The client against a host that misbehaves on purpose.
#include <grpcpp/server_builder.h>

#include <atomic>
#include <fstream>

#include "cli/tests/support.hpp"
#include "common/signals.hpp"
#include "common/subscription.hpp"
#include "fieldtag/v1/service.grpc.pb.h"

namespace fieldtag::cli {
namespace {

using namespace client;
using namespace std::chrono_literals;

class ScriptedHost : public testing::Test, public v1::Fieldtag::Service {
 protected:
  void SetUp() override {
    server_ = grpc::ServerBuilder()
                  .AddListeningPort(options_.server, grpc::InsecureServerCredentials())
                  .RegisterService(this)
                  .BuildAndStart();
    ASSERT_TRUE(server_);
  }

  grpc::Status ListPlugins(grpc::ServerContext* context, const v1::ListPluginsRequest*,
                           v1::ListPluginsResponse* response) override {
    for (const char* key : {"authorization", "fieldtag-user"}) {
      const auto found = context->client_metadata().find(key);
      std::string& name = *response->add_plugins()->mutable_name();
      if (found != context->client_metadata().end()) name.assign(found->second.begin(), found->second.end());
    }
    return grpc::Status::OK;
  }

  grpc::Status Write(grpc::ServerContext*, const v1::WriteRequest*, v1::WriteResponse*) override {
    ++writes_;
    return {failure_, "scripted"};
  }

  // Sends a snapshot, which after the first time lacks a tag, and falls silent.
  grpc::Status Subscribe(grpc::ServerContext* context, const v1::SubscribeRequest* request,
                         grpc::ServerWriter<v1::SubscribeResponse>* writer) override {
    if (request->patterns().empty()) return {grpc::INVALID_ARGUMENT, "no pattern"};
    const bool resumed = request->resume().sequence() == 7;
    if (!resumed) writer->Write(message<v1::SubscribeResponse>("snapshot: true values {tag: 'd.a'}"));
    writer->Write(
        message<v1::SubscribeResponse>("snapshot: true values {tag: 'd.b'} position {sequence: 7}"));
    while (!context->IsCancelled()) sleep_unless_stopped(10ms, {});
    return grpc::Status::OK;
  }

  ScratchFolder folder_;
  ConnectionOptions options_{.server = "unix:" + folder_.path + "/host"};
  const v1::WriteRequest write_ = message<v1::WriteRequest>("writes {tag: 'd.relay'}");
  std::atomic<grpc::StatusCode> failure_ = grpc::UNAVAILABLE;
  std::atomic<int> writes_ = 0;
  std::unique_ptr<grpc::Server> server_;
};

TEST_F(ScriptedHost, GetsTheTokenAndTheUser) {
  options_.token = "from-environment";
  options_.token_file = folder_.path + "/token";
  std::ofstream(options_.token_file) << "\xEF\xBB\xBFsecret\r\n";
  Client client(options_);
  EXPECT_EQ(client.list_plugins().plugins(0).name(), "Bearer secret");
  EXPECT_EQ(client.list_plugins().plugins(1).name(), percent_encode(login_name()));
  EXPECT_EQ(client.list_plugins({.token = "other"}).plugins(0).name(), "Bearer other");
  EXPECT_EQ(client.list_plugins({.token = ""}).plugins(0).name(), "");
  EXPECT_THROW(client.list_plugins({.token = "a\nb"}), CallError);
}

TEST_F(ScriptedHost, AWriteThatBreaksIsUnknownAndNotRepeated) {
  EXPECT_EQ(Client(options_).write(write_).results(0).outcome(), v1::OUTCOME_UNKNOWN);
  EXPECT_EQ(writes_, 1);
}

TEST_F(ScriptedHost, AWriteThatIsRefusedOrNeverLeavesIsAnError) {
  failure_ = grpc::PERMISSION_DENIED;
  EXPECT_EQ(error_of([this] { Client(options_).write(write_); }), "scripted");
  server_.reset();
  EXPECT_THAT(error_of([this] { Client(options_).write(write_); }), HasSubstr("cannot reach the host"));
}

TEST_F(ScriptedHost, ASilentSubscriptionIsLostAndResumed) {
  std::vector<std::string> events;
  std::stop_source stop;
  const Subscriber subscriber{.on_gone =
                                  [&](const std::vector<std::string>& tags) {
                                    events.insert(events.end(), tags.begin(), tags.end());
                                    stop.request_stop();
                                  },
                              .on_lost = [&](const std::string& cause) { events.push_back(cause); },
                              .on_regained = [&] { events.emplace_back("regained"); },
                              .silence_limit = 1s};
  Client client(options_);
  follow(client, message<v1::SubscribeRequest>("patterns: '*'"), subscriber, {.stop = stop.get_token()});
  // A loaded machine may add an outage at the start.
  ASSERT_GE(events.size(), 3U);
  EXPECT_THAT(std::vector(events.end() - 3, events.end()),
              ElementsAre("the host has gone silent", "regained", "d.a"));
}

TEST_F(ScriptedHost, ARefusedSubscriptionIsNotRetried) {
  Client client(options_);
  EXPECT_EQ(error_of([&] { follow(client, {}, {}, {}); }), "no pattern");
}

TEST(ServerAddress, KnowsWhatStaysOnThisMachine) {
  for (const char* server : {"127.0.0.1:1", "127.9.9.9", "localhost:1", "[::1]:1", "unix:/run/a b"}) {
    EXPECT_TRUE(parse_server(server).local) << server;
  }
  for (const char* server : {"192.0.2.1:1", "127.0.0.1.example:1", "localhost.example", "[2001:db8::1]"}) {
    EXPECT_FALSE(parse_server(server).local) << server;
  }
  for (const char* server : {"", ":1", "a:0", "a:65536", "::1", "http://a:1", "unix:"}) {
    EXPECT_THROW(parse_server(server), UsageError) << server;
  }
  EXPECT_EQ(parse_server("plant").target, "dns:///plant:50051");
}

// Making a client opens no connection.
TEST(ServerAddress, ATokenDoesNotLeaveInPlainText) {
  const ConnectionOptions options{.server = "plant.invalid", .token = "secret"};
  EXPECT_THAT(error_of([&] { const Client client(options); }), HasSubstr("plain text"));
}

}  // namespace
}  // namespace fieldtag::cli
