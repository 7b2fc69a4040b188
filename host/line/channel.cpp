#include "host/line/channel.hpp"

#include "host/runtime/format.hpp"

namespace fieldtag::host {
namespace {

using namespace std::chrono_literals;

/// A pause this long is more than the batching of a USB adapter.
constexpr Time kSettleTime = 50ms;
/// After a broadcast, for every unit to carry it out.
constexpr Time kTurnaround = 200ms;
constexpr std::size_t kLongestFrame = 513;
/// A reply that began in time may take this much longer than its time on the wire.
constexpr Time kBatchingAllowance = 5s;
constexpr const char* kChatter = "the line is never silent: something keeps sending";

bool is_gateway_exception(const Bytes& pdu) {
  return pdu.size() == 2 && pdu[0] >= 0x80 && (pdu[1] == 0x0A || pdu[1] == 0x0B);
}

Protocol protocol_for(const PortConfig& port, const Station& station, const Exchange& exchange) {
  if (exchange.raw) return Protocol::raw;
  if (port.kind == PortKind::modbus_tcp) return Protocol::tcp;
  return station.line.framing == Framing::ascii ? Protocol::ascii : Protocol::rtu;
}

LineSettings speed_of(const LineSettings& line) {
  return {.baud = line.baud, .data_bits = line.data_bits, .parity = line.parity, .stop_bits = line.stop_bits};
}

}  // namespace

Channel::Channel(Loop& loop, const PortFactory& ports, const std::string& line_name, const PortConfig& config,
                 std::function<void()> changed)
    : loop_(loop),
      config_(config),
      changed_(std::move(changed)),
      monitor_(loop),
      timer_(loop.make_timer([this] { on_timer(); })),
      finder_({}, nullptr, {}, Echo::unknown),
      speed_(config.line),
      echo_(config.echo ? Echo::present : Echo::unknown),
      connection_(loop, ports, line_name, config, *this) {}

Time Channel::wire_time(std::size_t characters) const {
  return config_.kind == PortKind::modbus_tcp ? Time{}
                                              : character_time(speed_) * static_cast<long>(characters);
}

Time Channel::silence_ends(const Station& station) const {
  const Time silence =
      config_.kind == PortKind::modbus_tcp
          ? Time{}
          : std::max(frame_silence(station.line, station.silence_chars), frame_silence(speed_, 3.5));
  return std::max(
      {last_activity_ + silence + station.pause, turnaround_ends_, connection_.may_hang_up_until()});
}

Time Channel::unit_ready_at(const Station& station) const {
  return is_down() ? Time{} : unit_ready_[station.line.address];
}

Time Channel::wire_ready_at(const Station& station) const {
  if (is_down()) return {};
  if (finder_.received() == 0) return silence_ends(station);
  // Unasked bytes get the time of one late frame to end.
  return std::min(
      silence_ends(station),
      std::max(noisy_since_ + station.timeout + station.pause + wire_time(256), turnaround_ends_));
}

void Channel::refuse(std::string cause) { reply_ = Reply{ReplyKind::not_sent, {}, std::move(cause)}; }

bool Channel::begin(const std::shared_ptr<Station>& station, const Exchange& exchange) {
  const bool is_tcp = config_.kind == PortKind::modbus_tcp;
  // Whatever waits unread would be taken for the reply; and a write must not go into a closed connection.
  if (!is_down() && (!is_tcp || exchange.changes)) drain();

  if (!is_free() || loop_.now() < wire_ready_at(*station)) return false;

  const bool chatter = !is_down() && loop_.now() < silence_ends(*station);
  close_idle_time();
  if (loop_.now() < unit_ready_at(*station)) return false;
  if (is_down()) {
    refuse(connection_.cause());
  } else if (chatter) {
    monitor_.concluded(*station, Heard::chatter);
    reply_ = Reply{exchange.changes ? ReplyKind::not_sent : ReplyKind::corrupt, {}, kChatter};
    last_activity_ = loop_.now() + kSettleTime;
  } else if (is_tcp && (exchange.raw || exchange.broadcast)) {
    refuse("a tcp:// line carries neither raw exchanges nor broadcasts");
  } else if (station->broadcast && !exchange.changes) {
    refuse("nothing can be read from the broadcast address");
  } else {
    try {
      if (config_.kind == PortKind::serial && speed_of(station->line) != speed_) {
        // Should it fail half-way, the next exchange sets the port again.
        speed_.stop_bits = 0;
        connection_.port().configure(station->line);
        speed_ = speed_of(station->line);
      }
    } catch (const std::runtime_error& error) {
      refuse(error.what());
      return true;
    }
    station_ = station;
    exchange_ = exchange;
    exchange_.broadcast |= station->broadcast && !exchange.raw;
    exchange_.no_reply |= station->broadcast;
    resend_ = Resend::unused;
    transmit();
  }
  return true;
}

void Channel::close_idle_time() {
  if (finder_.received() == 0) return;
  finder_.finish();
  monitor_.received(nullptr, envelope_, finder_);
  for (const Piece& piece : finder_.pieces()) {
    // The unit is out of step with its requests, and may have more to send.
    Time& ready = unit_ready_[piece.address];
    if (piece.kind == Cut::Kind::stray && envelope_.protocol != Protocol::tcp)
      ready = std::max(ready, last_byte_ + kSettleTime);
  }
  finder_ = ReplyFinder(envelope_, nullptr, {}, echo_);
}

void Channel::transmit() {
  envelope_ = {protocol_for(config_, *station_, exchange_),
               exchange_.broadcast ? std::uint8_t{0} : station_->line.address, station_->line.ascii_end,
               static_cast<std::uint16_t>(envelope_.transaction + 1)};
  Bytes frame = build_frame(envelope_, exchange_.request);
  std::string failure;
  try {
    connection_.send(frame);
  } catch (const std::runtime_error& error) {
    failure = error.what();
  }
  began_ = loop_.now();
  monitor_.sent(*station_, envelope_, exchange_, frame);
  request_end_ =
      began_ + wire_time(frame.size()) + (config_.rs485 ? config_.rs485->delay_before : Milliseconds{});
  last_activity_ = request_end_;
  deadline_ = request_end_ + (exchange_.no_reply ? Time{} : station_->timeout + exchange_.extra_timeout);
  received_in_time_.reset();
  first_byte_ = settle_at_ = kNever;
  finder_ = ReplyFinder(envelope_, exchange_.no_reply ? nullptr : &exchange_, std::move(frame), echo_);
  set_timer();
  if (failure.empty()) return;
  connection_.fail(failure);
  const bool was_draining = std::exchange(draining_, true);
  connection_changed();
  draining_ = was_draining;
}

void Channel::set_timer() { timer_->set(std::min(deadline_, settle_at_)); }

void Channel::drain() {
  draining_ = true;
  connection_.port().drain();
  draining_ = false;
}

void Channel::notify() {
  if (!draining_) changed_();
}

void Channel::connection_received(std::span<const std::uint8_t> bytes) {
  last_byte_ = loop_.now();
  last_activity_ = std::max(last_activity_, last_byte_);
  mute_exchanges_ = 0;
  if (!station_ && finder_.received() == 0) noisy_since_ = last_byte_;
  const bool had_echo = finder_.saw_echo();
  finder_.take(bytes);
  if (!station_) {
    unasked_until_ = last_byte_;
    return;
  }
  if (first_byte_ == kNever) first_byte_ = last_byte_;
  if (finder_.saw_echo() && !had_echo && finder_.reply() == nullptr) first_byte_ = kNever;
  if (finder_.reply() != nullptr) {
    conclude();
    return notify();
  }
  settle_at_ = last_byte_ + std::max(kSettleTime, wire_time(4));
  set_timer();
}

void Channel::on_timer() {
  // After a stall of this process the reply may be waiting, though it came in time.
  drain();
  if (station_ && resend_ != Resend::waiting) {
    const Time now = loop_.now();
    if (now >= settle_at_) {
      settle_at_ = kNever;
      finder_.settle();
    }
    if (finder_.reply() == nullptr && now >= deadline_) {
      if (!received_in_time_) received_in_time_ = finder_.received();
      const std::optional<std::size_t> begun = finder_.reply_begun_at();
      if (begun && *begun < *received_in_time_) {
        const Time patience = std::max(station_->timeout, kSettleTime);
        deadline_ = std::min(last_byte_ + patience, request_end_ + patience + exchange_.extra_timeout +
                                                        wire_time(kLongestFrame) + kBatchingAllowance);
      }
    }
    finder_.reply() != nullptr || now >= deadline_ ? conclude() : set_timer();
  }
  notify();
}

void Channel::connection_changed() {
  const Connection::State state = connection_.state();
  if (state == Connection::State::open) {
    speed_ = config_.line;
    last_activity_ = loop_.now();
    mute_exchanges_ = 0;
    // Another adapter may have been plugged in.
    if (!config_.echo && config_.kind == PortKind::serial) echo_ = Echo::unknown;
    if (station_) {
      resend_ = Resend::used;
      transmit();
    }
  } else if (station_) {
    // A read that crossed a gateway's hang-up is asked again; only a transaction number makes that safe.
    const bool ask_again = state == Connection::State::opening && resend_ == Resend::unused &&
                           !exchange_.changes && finder_.received() == 0 &&
                           envelope_.protocol == Protocol::tcp;
    if (ask_again) {
      resend_ = Resend::waiting;
      timer_->set(kNever);
    } else {
      conclude(connection_.cause());
    }
  }
  notify();
}

void Channel::learn_echo() {
  if (finder_.saw_echo()) {
    echo_ = Echo::present;
    echo_missed_ = false;
  } else if (finder_.reply() != nullptr && finder_.pieces().size() == 1 && !exchange_.changes) {
    echo_missed_ = true;
    if (!config_.echo) echo_ = Echo::absent;
  }
}

void Channel::conclude(std::string port_failure) {
  const Time now = loop_.now();
  const std::shared_ptr<Station> station = std::move(station_);
  timer_->set(kNever);
  finder_.finish();
  Heard heard = monitor_.received(exchange_.no_reply ? nullptr : station.get(), envelope_, finder_);
  learn_echo();
  const Piece* found = finder_.reply();
  Reply reply{ReplyKind::timeout, {}, std::move(port_failure)};
  if (found != nullptr && envelope_.protocol == Protocol::tcp && is_gateway_exception(found->pdu)) {
    heard = Heard::nothing;
    reply.detail = found->pdu[1] == 0x0B ? "the gateway got no answer from the unit"
                                         : "the gateway has no path to the unit";
  } else if (found != nullptr) {
    reply = {ReplyKind::received, found->pdu};
    // The reply proves that the request is through, however long it should have taken.
    last_activity_ = last_byte_;
    station->reply_time.add(std::max(first_byte_ - request_end_ - wire_time(1), Time{}));
  } else if (exchange_.no_reply && reply.detail.empty()) {
    reply.kind = ReplyKind::sent;
    if (exchange_.broadcast) turnaround_ends_ = now + std::max<Time>(kTurnaround, exchange_.rest);
  } else if (heard == Heard::damage) {
    // More than any reply, or bytes that were flowing before the request and still are.
    const bool never_stopped = noisy_since_ < began_ - kSettleTime && unasked_until_ > began_ - kSettleTime &&
                               last_byte_ > now - kSettleTime;
    if (finder_.received() > 2 * kLongestFrame || never_stopped) heard = Heard::chatter;
    reply = {ReplyKind::corrupt,
             {},
             heard == Heard::chatter ? kChatter : "the reply was damaged (wrong checksum, or cut short)"};
  } else if (heard == Heard::other_frame) {
    reply = {ReplyKind::corrupt, {}, "the unit's reply does not fit the request"};
  } else if (reply.detail.empty()) {
    reply.detail = "no answer within " + duration_text(station->timeout + exchange_.extra_timeout);
    if (finder_.received() == 0) ++mute_exchanges_;
  }
  if (!exchange_.no_reply) monitor_.concluded(*station, heard);

  Time& ready = unit_ready_[station->line.address];
  ready = now + exchange_.rest;
  if (found == nullptr && !exchange_.no_reply)
    ready = std::max(ready, std::max(now, deadline_) + station->late_reply);
  const Time silence =
      config_.kind == PortKind::modbus_tcp ? Time{} : frame_silence(speed_, station->silence_chars);
  monitor_.add_busy(std::max(now, turnaround_ends_) - began_ + silence + station->pause);

  const Bytes rest(finder_.rest().begin(), finder_.rest().end());
  finder_ = ReplyFinder(envelope_, nullptr, {}, echo_);
  noisy_since_ = now;
  if (!rest.empty()) finder_.take(rest);
  reply_ = std::move(reply);
}

void Channel::replace_if_mute() {
  if (mute_exchanges_ >= 2 && !station_ && connection_.worth_replacing()) connection_.reopen();
}

}  // namespace fieldtag::host
