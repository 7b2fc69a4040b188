#include "host/api/server.hpp"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "fieldtag/v1/service.grpc.pb.h"
#include "host/api/messages.hpp"
#include "host/runtime/files.hpp"
#include "host/runtime/log.hpp"

namespace fieldtag::host::api {
namespace {

grpc::Status to_status(const ApiError& error) {
  constexpr std::array kCodes{grpc::INVALID_ARGUMENT,    grpc::NOT_FOUND,       grpc::RESOURCE_EXHAUSTED,
                              grpc::FAILED_PRECONDITION, grpc::UNAUTHENTICATED, grpc::PERMISSION_DENIED,
                              grpc::UNAVAILABLE};
  // It travels in a header, which clients keep small.
  return {kCodes[static_cast<std::size_t>(error.code())],
          text::printable(std::string_view(error.what()).substr(0, 2000))};
}

Caller identify_caller(const grpc::ServerContext& context) {
  const auto claimed = context.client_metadata().find("fieldtag-user");
  const bool is_named = claimed != context.client_metadata().end();
  return {is_named ? std::string(claimed->second.data(), std::min<std::size_t>(claimed->second.size(), 100))
                   : "anonymous",
          context.peer()};
}

/// gRPC gives the deadline by the wall clock, which may step while a write waits.
Time deadline_of(const grpc::ServerContext& context, const Loop& clock) {
  const auto left = context.deadline() - clock.wall();
  return left > std::chrono::hours(24 * 365) ? kNever : clock.now() + left;
}

class Service final : public v1::Fieldtag::Service {
 public:
  explicit Service(Host& host) : host_(host) {}

#define FIELDTAG_UNARY(Name, handler)                                                     \
  grpc::Status Name(grpc::ServerContext* context, const v1::Name##Request* asked,         \
                    v1::Name##Response* answer) override {                                \
    return serve(*context, [&](Request& request) { handler(request, *asked, *answer); }); \
  }
#define FIELDTAG_STREAM(Name, handler)                                                                \
  grpc::Status Name(grpc::ServerContext* context, const v1::Name##Request* asked,                     \
                    grpc::ServerWriter<v1::Name##Response>* writer) override {                        \
    const auto send = [writer](const v1::Name##Response& message) { return writer->Write(message); }; \
    return serve(*context, [&](Request& request) { handler(request, *asked, send); });                \
  }
  FIELDTAG_STREAM(ListTags, list_tags)
  FIELDTAG_UNARY(Read, read)
  FIELDTAG_STREAM(Subscribe, subscribe)
  FIELDTAG_UNARY(Write, write)
  FIELDTAG_UNARY(ListCommands, list_commands)
  FIELDTAG_STREAM(Call, call)
  FIELDTAG_UNARY(Diagnose, diagnose)
  FIELDTAG_UNARY(GetStatus, get_status)
  FIELDTAG_STREAM(Trace, trace)
  FIELDTAG_STREAM(Scan, scan)
  FIELDTAG_UNARY(ListPlugins, list_plugins)
  FIELDTAG_UNARY(ReloadPlugin, reload_plugin)
  FIELDTAG_UNARY(Reload, reload)
#undef FIELDTAG_UNARY
#undef FIELDTAG_STREAM

 private:
  grpc::Status serve(grpc::ServerContext& context, const std::function<void(Request&)>& handle) {
    try {
      Request request{host_, identify_caller(context), deadline_of(context, host_.clock()),
                      [&context] { return context.IsCancelled(); }};
      handle(request);
      return grpc::Status::OK;
    } catch (const ApiError& error) {
      return to_status(error);
    } catch (const NotFound& error) {
      return to_status({ApiError::Code::not_found, error.what()});
    } catch (const Unresponsive& error) {
      return to_status({ApiError::Code::unavailable, error.what()});
    } catch (const std::exception& error) {
      log::error(cat("a call failed: ", error.what()));
      return {grpc::INTERNAL, text::printable(error.what())};
    }
  }

  Host& host_;
};

/// gRPC would take the socket's name away from a running host.
void refuse_if_served(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  path.copy(address.sun_path, sizeof address.sun_path - 1);
  const Descriptor probe(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (::connect(probe.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0) {
    throw std::runtime_error(cat("cannot listen on unix:", path, ": another program does"));
  }
}

}  // namespace

struct Server::State {
  explicit State(Host& host) : service(host) {}
  Service service;
  std::string address;
  std::unique_ptr<grpc::Server> server;
};

Server::Server(Host& host) : state_(std::make_unique<State>(host)) {
  const std::string listen = host.config()->listen;
  const bool is_unix = listen.starts_with("unix:");
  if (is_unix) refuse_if_served(listen.substr(5));
  // Its own log would repeat our errors in a form that nobody can read.
  if (std::getenv("GRPC_VERBOSITY") == nullptr) gpr_set_log_function([](gpr_log_func_args* /*entry*/) {});
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();

  grpc::ServerBuilder builder;
  int port = 0;
  builder.AddListeningPort(listen, grpc::InsecureServerCredentials(), &port);
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // A client that vanishes without a word frees its streams within a minute. Clients may ping as well.
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIME_MS, 30'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 30'000);
  builder.AddChannelArgument(GRPC_ARG_KEEPALIVE_PERMIT_WITHOUT_CALLS, 1);
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5'000);
  builder.SetMaxReceiveMessageSize(limits::kMessageBytes);
  builder.RegisterService(&state_->service);
  state_->server = builder.BuildAndStart();
  if (!state_->server || port == 0) {
    throw std::runtime_error(cat("cannot listen on ", listen,
                                 is_unix ? ": its folder is missing or not writable"
                                         : ": the port is in use, or the address is not this machine's"));
  }
  state_->address = is_unix ? listen : cat(listen.substr(0, listen.rfind(':') + 1), port);
  set_healthy(true);
}

Server::~Server() { state_->server->Shutdown(std::chrono::system_clock::now() + Milliseconds(500)); }

const std::string& Server::address() const { return state_->address; }

void Server::set_healthy(bool healthy) {
  grpc::HealthCheckServiceInterface& health = *state_->server->GetHealthCheckService();
  health.SetServingStatus(v1::Fieldtag::service_full_name(), healthy);
  health.SetServingStatus(healthy);
}

}  // namespace fieldtag::host::api
