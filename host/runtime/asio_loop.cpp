#include "host/runtime/asio_loop.hpp"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

namespace fieldtag::host {
namespace {

class AsioTimer : public Timer {
 public:
  AsioTimer(boost::asio::io_context& context, std::function<void()> handler)
      : state_(std::make_shared<State>(State{boost::asio::steady_timer(context), std::move(handler)})) {}
  ~AsioTimer() override { state_->wanted = kNever; }

  void set(Time at) override {
    state_->wanted = at;
    // Most timeouts are put off or dropped before they fall due. Waking once for nothing costs less than
    // telling the kernel each time.
    if (at < state_->armed) arm(state_);
  }

 private:
  struct State {
    boost::asio::steady_timer timer;
    std::function<void()> handler;
    Time wanted = kNever;
    Time armed = kNever;
    std::uint64_t generation = 0;
  };

  static void arm(const std::shared_ptr<State>& state) {
    state->armed = state->wanted;
    state->timer.expires_at(std::chrono::steady_clock::time_point(state->wanted));
    state->timer.async_wait([weak = std::weak_ptr(state), generation = ++state->generation](auto /*error*/) {
      const auto alive = weak.lock();
      if (!alive || alive->generation != generation) return;
      alive->armed = kNever;
      if (alive->wanted == kNever) return;
      if (alive->wanted > std::chrono::steady_clock::now().time_since_epoch()) return arm(alive);
      alive->wanted = kNever;
      alive->handler();
    });
  }

  std::shared_ptr<State> state_;
};

class AsioWatch : public Watch {
 public:
  AsioWatch(boost::asio::io_context& context, int descriptor)
      : stream_(std::make_shared<Stream>(context, descriptor)) {}
  ~AsioWatch() override { stream_->release(); }

  void when_readable(std::function<void()> handler) override { wait(Stream::wait_read, std::move(handler)); }
  void when_writable(std::function<void()> handler) override { wait(Stream::wait_write, std::move(handler)); }

 private:
  using Stream = boost::asio::posix::stream_descriptor;

  void wait(Stream::wait_type event, std::function<void()> handler) {
    stream_->async_wait(event, [weak = std::weak_ptr(stream_), handler = std::move(handler)](auto /*error*/) {
      if (!weak.expired()) handler();
    });
  }

  std::shared_ptr<Stream> stream_;
};

}  // namespace

AsioLoop::AsioLoop() : context_(std::make_unique<boost::asio::io_context>(1)) {}
AsioLoop::~AsioLoop() = default;

void AsioLoop::post(std::function<void()> work) { boost::asio::post(*context_, std::move(work)); }

std::unique_ptr<Timer> AsioLoop::make_timer(std::function<void()> handler) {
  return std::make_unique<AsioTimer>(*context_, std::move(handler));
}

std::unique_ptr<Watch> AsioLoop::make_watch(int descriptor) {
  return std::make_unique<AsioWatch>(*context_, descriptor);
}

void AsioLoop::run_until(const std::function<bool()>& done) {
  const auto keep_running = boost::asio::make_work_guard(*context_);
  context_->restart();
  while (!done()) context_->run_one();
}

void AsioLoop::run() {
  const auto keep_running = boost::asio::make_work_guard(*context_);
  context_->run();
}

void AsioLoop::stop() { context_->stop(); }

}  // namespace fieldtag::host
