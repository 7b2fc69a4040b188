#include "mqtt/broker_link.hpp"

#include <mosquitto.h>
#include <mqtt_protocol.h>

#include <cstring>
#include <fieldtag/value.hpp>
#include <future>
#include <thread>
#include <utility>

namespace fieldtag::mqtt {
namespace {

constexpr int kExchangeMilliseconds = 50;
constexpr std::chrono::seconds kLoginLimit{20};

std::string without_full_stop(std::string text) {
  if (text.ends_with('.')) text.pop_back();
  return text;
}

std::string explain_code(int code) {
  if (code == MOSQ_ERR_EAI) return "its name cannot be resolved";
  if (code == MOSQ_ERR_KEEPALIVE) return "it has gone silent";
  return without_full_stop(code == MOSQ_ERR_ERRNO ? std::strerror(errno) : mosquitto_strerror(code));
}

std::string explain_refusal(int reason) {
  if (reason == MQTT_RC_UNSUPPORTED_PROTOCOL_VERSION) return "it does not speak MQTT 5; try --protocol 3.1.1";
  // The codes of MQTT 3.1.1 are all below those of MQTT 5.
  return "it refused the login: " + without_full_stop(reason < MQTT_RC_UNSPECIFIED
                                                          ? mosquitto_connack_string(reason)
                                                          : mosquitto_reason_string(reason));
}

}  // namespace

struct BrokerLink::Handle {
  explicit Handle(const std::string& client_id) : client(nullptr, mosquitto_destroy) {
    static const int initialized = mosquitto_lib_init();
    check(initialized);
    client.reset(mosquitto_new(client_id.c_str(), true, this));
    if (!client) check(MOSQ_ERR_ERRNO);
    listen();
  }

  void listen() {
    mosquitto_connect_callback_set(client.get(), [](mosquitto*, void* self, int reason) {
      if (reason != 0) return static_cast<Handle*>(self)->fail(explain_refusal(reason));
      static_cast<Handle*>(self)->accepted = true;
    });
    mosquitto_publish_v5_callback_set(
        client.get(), [](mosquitto*, void* self, int id, int reason, const mosquitto_property*) {
          if (reason < MQTT_RC_UNSPECIFIED) return static_cast<Handle*>(self)->acknowledged.push_back(id);
          static_cast<Handle*>(self)->fail(cat("it refused a message: ", mosquitto_reason_string(reason)));
        });
    mosquitto_disconnect_callback_set(client.get(), [](mosquitto*, void* self, int reason) {
      if (reason < MQTT_RC_UNSPECIFIED) return;
      static_cast<Handle*>(self)->fail(cat("it ended the connection: ", mosquitto_reason_string(reason)));
    });
    // Only the log tells what is wrong with a certificate.
    mosquitto_log_callback_set(client.get(), [](mosquitto*, void* self, int level, const char* text) {
      std::string& complaint = static_cast<Handle*>(self)->complaint;
      if (level == MOSQ_LOG_ERR && complaint.empty()) complaint = without_full_stop(text);
    });
  }

  void secure(const BrokerSettings& settings) {
    const auto or_none = [](const std::string& text) { return text.empty() ? nullptr : text.c_str(); };
    if (!settings.user.empty()) {
      check(mosquitto_username_pw_set(client.get(), settings.user.c_str(), or_none(settings.password)));
    }
    if (!settings.tls) return;
    const bool system_roots = settings.ca_file.empty();
    check(mosquitto_int_option(client.get(), MOSQ_OPT_TLS_USE_OS_CERTS, system_roots ? 1 : 0));
    // Without a callback, OpenSSL would ask the terminal for the password of an encrypted key.
    const auto no_password = [](char*, int, int, void*) { return 0; };
    if (mosquitto_tls_set(client.get(), or_none(settings.ca_file), system_roots ? "/etc/ssl/certs" : nullptr,
                          or_none(settings.cert_file), or_none(settings.key_file),
                          no_password) != MOSQ_ERR_SUCCESS) {
      throw LinkError("a file of --broker-ca, --broker-cert or --broker-key cannot be read");
    }
  }

  void fail(const std::string& cause) {
    if (failure.empty()) failure = cause;
  }

  void check(int code) {
    if (code != MOSQ_ERR_SUCCESS) fail(complaint.empty() ? explain_code(code) : complaint);
    if (!failure.empty()) throw LinkError(failure);
  }

  std::unique_ptr<mosquitto, void (*)(mosquitto*)> client;
  bool accepted = false;
  std::vector<int> acknowledged;
  std::string complaint;
  std::string failure;
};

BrokerLink::BrokerLink(const BrokerSettings& settings, const std::string& will_topic, const std::string& will,
                       const std::stop_token& stop)
    : handle_(std::make_shared<Handle>(settings.client_id)) {
  mosquitto* client = handle_->client.get();
  handle_->check(mosquitto_int_option(client, MOSQ_OPT_PROTOCOL_VERSION,
                                      settings.version5 ? MQTT_PROTOCOL_V5 : MQTT_PROTOCOL_V311));
  handle_->check(mosquitto_int_option(client, MOSQ_OPT_TCP_NODELAY, 1));
  handle_->check(
      mosquitto_will_set(client, will_topic.c_str(), static_cast<int>(will.size()), will.data(), 1, true));
  handle_->secure(settings);
  dial(settings, stop);
  const auto deadline = std::chrono::steady_clock::now() + kLoginLimit;
  while (!handle_->accepted) {
    if (stop.stop_requested() || std::chrono::steady_clock::now() > deadline) {
      throw LinkError("it does not answer the login");
    }
    exchange();
  }
}

// Only the library's blocking call tries every address of a name. It can take minutes and cannot be
// interrupted, so it runs on a thread that a stopping bridge leaves behind.
void BrokerLink::dial(const BrokerSettings& settings, const std::stop_token& stop) {
  std::packaged_task<void()> task([handle = handle_, settings] {
    handle->check(mosquitto_connect(handle->client.get(), settings.host.c_str(), settings.port,
                                    settings.keepalive_seconds));
  });
  std::future<void> done = task.get_future();
  std::thread thread(std::move(task));
  while (done.wait_for(std::chrono::milliseconds(kExchangeMilliseconds)) != std::future_status::ready) {
    if (!stop.stop_requested()) continue;
    thread.detach();
    throw LinkError("it does not answer");
  }
  thread.join();
  done.get();
}

int BrokerLink::publish(const std::string& topic, const std::string& payload) {
  int id = 0;
  handle_->check(mosquitto_publish(handle_->client.get(), &id, topic.c_str(),
                                   static_cast<int>(payload.size()), payload.data(), 1, true));
  return id;
}

std::vector<int> BrokerLink::exchange() {
  handle_->check(MOSQ_ERR_SUCCESS);
  try {
    handle_->check(mosquitto_loop(handle_->client.get(), kExchangeMilliseconds, 1));
  } catch (const LinkError&) {
    // What was acknowledged before the failure still counts, and the next call throws.
    if (handle_->acknowledged.empty()) throw;
  }
  return std::exchange(handle_->acknowledged, {});
}

void BrokerLink::disconnect() { handle_->check(mosquitto_disconnect(handle_->client.get())); }

}  // namespace fieldtag::mqtt
