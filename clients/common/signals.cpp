#include "common/signals.hpp"

#include <semaphore.h>

#include <condition_variable>
#include <csignal>
#include <thread>

namespace fieldtag::client {
namespace {

sem_t signalled;

std::stop_token catch_signals() {
  sem_init(&signalled, 0, 0);
  const std::stop_source source;
  std::thread([source] {
    while (sem_wait(&signalled) != 0) continue;
    source.request_stop();
  }).detach();

  struct sigaction action {};
  action.sa_handler = [](int) { sem_post(&signalled); };
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
  sigaction(SIGTERM, &action, nullptr);
  return source.get_token();
}

}  // namespace

std::stop_token stop_on_signals() {
  static const std::stop_token token = catch_signals();
  return token;
}

bool sleep_unless_stopped(std::chrono::milliseconds time, const std::stop_token& stop) {
  std::mutex mutex;
  std::unique_lock lock(mutex);
  std::condition_variable_any().wait_for(lock, stop, time, [] { return false; });
  return !stop.stop_requested();
}

}  // namespace fieldtag::client
