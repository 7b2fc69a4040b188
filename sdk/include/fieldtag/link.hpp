// A job's way to its instrument. Each call suspends the job until the host has done it.
#pragma once

#include <algorithm>
#include <fieldtag/modbus/pdu.hpp>
#include <fieldtag/task.hpp>
#include <functional>

namespace fieldtag {

class Link {
 public:
  using Explain = std::function<std::string(std::uint8_t exception_code)>;

  explicit Link(Explain explain) : explain_(std::move(explain)) {}

  class [[nodiscard]] Suspension {
   public:
    explicit Suspension(Link& link) : link_(&link) {}
    [[nodiscard]] bool await_ready() const noexcept { return false; }
    void await_suspend(std::coroutine_handle<> job) const noexcept { link_->suspended_ = job; }
    Reply await_resume() const { return std::move(link_->reply_); }

   private:
    Link* link_;
  };

  /// One exchange, with whatever came of it. Never throws.
  Suspension attempt(const Request& request) {
    pending_ = request.exchange();
    return Suspension(*this);
  }

  /// Zero only lets other work run.
  Suspension pause(Milliseconds duration) {
    pending_ = Pause{duration};
    return Suspension(*this);
  }

  /// The reply's PDU or raw bytes; empty if none was to be awaited. Throws as check() does.
  Task<Bytes> exchange(Request request) {
    Reply reply = co_await attempt(request);
    check(request, reply);
    co_return std::move(reply.data);
  }

  Task<modbus::Words> read(modbus::Location start, std::uint16_t count) {
    const Request request = modbus::read_request(start, count);
    const Reply reply = co_await attempt(request);
    check(request, reply);
    co_return modbus::parse_read_reply(reply.data, start.space, count);
  }
  Task<modbus::Words> read_input(std::uint16_t address, std::uint16_t count) {
    return read(modbus::input(address), count);
  }
  Task<modbus::Words> read_holding(std::uint16_t address, std::uint16_t count) {
    return read(modbus::holding(address), count);
  }
  Task<modbus::Words> read_coils(std::uint16_t address, std::uint16_t count) {
    return read(modbus::coil(address), count);
  }

  /// Throws modbus::Refusal for an exception, and Failure for any other reply that did not work out.
  void check(const Request& request, const Reply& reply) const {
    if (reply.kind == ReplyKind::sent) return;
    if (reply.kind == ReplyKind::not_sent) throw Failure(Reason::port_down, reply.detail);
    if (reply.kind == ReplyKind::corrupt) throw Failure(Reason::corrupt_reply, reply.detail);
    if (reply.kind != ReplyKind::received) throw Failure(Reason::no_response, reply.detail);
    if (request.exchange().raw) return;
    const Bytes& asked = request.exchange().request;
    const Bytes& answer = reply.data;
    if (answer.size() == 2 && answer[0] == (asked[0] | 0x80U)) {
      throw modbus::Refusal(answer[1], explain_(answer[1]));
    }
    if (answer.empty() || answer[0] != asked[0] || !acknowledges(request.exchange(), answer)) {
      throw Failure(Reason::unexpected_reply, cat("unexpected reply ", hex_dump(answer)));
    }
  }

  /// The time of the current step, on a clock that never steps.
  [[nodiscard]] std::chrono::nanoseconds now() const { return now_; }

  /// For the layer that runs the job: resumes it, or starts `first`, and returns what it waits for next.
  Action& resume(Reply reply, std::coroutine_handle<> first) {
    now_ = reply.time;
    reply_ = std::move(reply);
    (suspended_ ? suspended_ : first).resume();
    return pending_;
  }

 private:
  /// A standard write is acknowledged with its own first five bytes.
  static bool acknowledges(const Exchange& exchange, const Bytes& answer) {
    const Bytes& asked = exchange.request;
    const bool standard_write =
        exchange.end.kind == EndRule::Kind::standard && asked.size() >= 5 &&
        (asked[0] == 0x05 || asked[0] == 0x06 || asked[0] == 0x0F || asked[0] == 0x10);
    return !standard_write || (answer.size() == 5 && std::equal(answer.begin(), answer.end(), asked.begin()));
  }

  Explain explain_;
  Action pending_;
  Reply reply_;
  std::chrono::nanoseconds now_{0};
  std::coroutine_handle<> suspended_;
};

}  // namespace fieldtag
