// The outcome of a write, and the one way to send one.
#pragma once

#include <fieldtag/link.hpp>

namespace fieldtag {

struct WriteResult {
  Outcome outcome = Outcome::unknown;
  std::string message;

  static WriteResult verified(std::string message = {}) { return {Outcome::verified, std::move(message)}; }
  static WriteResult acknowledged(std::string message = {}) {
    return {Outcome::acknowledged, std::move(message)};
  }
  static WriteResult mismatch(std::string message) { return {Outcome::mismatch, std::move(message)}; }
  static WriteResult rejected(std::string message) { return {Outcome::rejected, std::move(message)}; }
  static WriteResult unknown(std::string message) { return {Outcome::unknown, std::move(message)}; }

  /// What an acknowledged or unknown write comes to after reading back `found`. A difference does not settle
  /// an unanswered write: it may have acted and been undone, or be still to act.
  [[nodiscard]] WriteResult read_back(bool equal, const Value& found) const {
    if (outcome == Outcome::unknown) {
      return equal ? verified(cat(message, ", but the value reads back"))
                   : unknown(cat(message, "; it now reads ", found));
    }
    return equal ? verified() : mismatch(cat("acknowledged, but it reads back as ", found));
  }
};

/// Sends the request once, and never throws: the outcome is acknowledged, rejected or unknown.
inline Task<WriteResult> send_write(Link& link, Request request) {
  request.changes();
  const Reply reply = co_await link.attempt(request);
  if (reply.kind == ReplyKind::not_sent) co_return WriteResult::rejected(reply.detail);
  if (reply.kind == ReplyKind::sent) co_return WriteResult::acknowledged("sent; no answer is due");
  WriteResult result = WriteResult::acknowledged();
  try {
    link.check(request, reply);
  } catch (const modbus::Refusal& refusal) {
    result = {refusal.inconclusive() ? Outcome::unknown : Outcome::rejected, refusal.what()};
  } catch (const Failure& failure) {
    result = WriteResult::unknown(failure.what());
  }
  co_return result;
}

}  // namespace fieldtag
