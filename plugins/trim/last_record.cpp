#include "last_record.hpp"

#include "registers.hpp"

namespace fieldtag::trim {
namespace {

constexpr std::chrono::seconds kAgeAllowance{2};

std::string_view unit_of_signal(std::uint64_t signal) {
  if (signal <= 2) return "mA";
  if (signal <= 4) return "mV";
  if (signal == 5) return "V";
  if (signal >= 34 && signal <= 36) return "Ω";
  return signal < std::size(kSignals) ? "°C" : "";
}

Status older_than_input() {
  return Status::uncertain(Reason::stale, "the input's settings have changed since the last record");
}

}  // namespace

LastRecord::LastRecord(Device& device, Handle group)
    : device_(device),
      value_info_{"archive.value",
                  "The measured value in the newest archive record; its unit follows the input",
                  {Type::float32},
                  group} {
  value_ = device.add_tag(value_info_);
  time_ = device.add_tag(
      {"archive.time", "When the record was made, by the instrument's clock", {Type::text}, group});
  for (unsigned i = 0; i < 4; ++i) {
    relays_[i] = device.add_tag(
        {cat("archive.relay", i + 1), "The contacts were closed in the record", {Type::boolean}, group});
  }
  for (unsigned i = 0; i < 4; ++i) {
    setpoints_[i] = device.add_tag(
        {cat("archive.setpoint", i + 1), "The setpoint was tripped in the record", {Type::boolean}, group});
  }
}

void LastRecord::note_settings(const modbus::Block& block) {
  const auto take = [&block](const Row& row, auto& target) {
    using Target = std::remove_reference_t<decltype(target)>;
    if (block.holds(row.at, row.codec.words)) target = static_cast<Target>(block.bits(row.at, row.codec));
  };
  take(kHasArchive, fitted_);
  take(kMeasuring, measuring_);
  take(kArchivePeriod, period_);
  take(kSignal, meaning_.signal);
  take(kScaling, meaning_.scaled);
  take(kSquareRoot, meaning_.rooted);
  for (const Row* row : {&kScaleStart, &kScaleEnd, &kShift, &kSlope, &kWiring, &kColdJunction}) {
    if (!block.holds(row->at, row->codec.words)) continue;
    const std::uint64_t bits = block.bits(row->at, row->codec);
    std::uint64_t& known = adjusters_.try_emplace(row->name, bits).first->second;
    if (std::exchange(known, bits) != bits) ++meaning_.adjustments;
  }
  const Status status = meaning_ == record_meaning_ ? hindrance() : older_than_input();
  if (record_ && value_status_.good() && !status.good()) {
    value_status_ = doubt_ = status;
    device_.degrade(value_, status);
    device_.request_poll(value_info_.group);
  }
}

Task<> LastRecord::poll(Link& link) {
  try {
    const modbus::Words words = co_await link.read_input(0x10, 6);
    Record record;
    std::copy_n(bytes_of(words).begin(), Record::kSize, record.bytes.begin());
    judge_age(record, link.now());
    publish(record);
  } catch (const modbus::Refusal& refusal) {
    value_status_ = refusal.status();
    degrade(value_status_);
  }
}

std::vector<Field> LastRecord::report() const {
  return {{"archive_fitted", fitted_},
          {"archive_period", std::int64_t{period_.count()}},
          {"measuring", measuring_},
          {"last_record", record_ ? record_->time() : ""},
          {"measurement", value_status_.good() ? "good" : value_status_.detail}};
}

Status LastRecord::hindrance() const {
  if (!fitted_) return Status::uncertain(Reason::stale, "the instrument has no archive memory");
  if (period_.count() == 0)
    return Status::uncertain(Reason::stale, "archiving is off: settings.archive_period is 0");
  if (!measuring_)
    return Status::uncertain(Reason::not_measured, "measurement is off: see settings.measuring");
  return {};
}

void LastRecord::judge_age(const Record& record, std::chrono::nanoseconds now) {
  if (record != record_) {
    // After a long gap between polls a new record may be old: its time tells how soon it followed the last.
    const auto before = record_ ? record_->moment() : std::nullopt;
    const auto after = record.moment();
    made_by_ = before && after && *after > *before ? std::min(now, first_seen_ + (*after - *before)) : now;
    first_seen_ = now;
    doubt_ = {};
  }
  if (record_ && meaning_ != record_meaning_) doubt_ = older_than_input();
  if (now - made_by_ > 2 * period_ + kAgeAllowance) {
    doubt_ = Status::uncertain(Reason::stale, "the archive record has stopped advancing");
  }
  if (Status status = hindrance(); !status.good()) doubt_ = std::move(status);
  record_ = record;
  record_meaning_ = meaning_;
}

void LastRecord::publish(const Record& record) {
  const std::string_view unit = meaning_.scaled || meaning_.rooted ? "" : unit_of_signal(meaning_.signal);
  if (unit != value_info_.spec.unit) {
    value_info_.spec.unit = unit;
    device_.add_tag(value_info_);
  }
  if (record.blank()) {
    value_status_ =
        Status::bad(Reason::not_measured, fitted_ ? "the archive holds no record" : doubt_.detail);
    degrade(value_status_);
    return;
  }
  Status status = doubt_;
  if (const std::string time = record.time(); time.empty()) {
    if (status.good()) status = Status::uncertain(Reason::invalid_value, "the record's time is impossible");
    device_.publish(time_, {{}, Status::bad(Reason::invalid_value, "the record's time is impossible")});
  } else {
    device_.publish(time_, {time, status});
  }
  Reading reading = record.value();
  if (reading.status.good()) reading.status = status;
  value_status_ = reading.status;
  device_.publish(value_, reading);
  for (unsigned i = 0; i < 4; ++i) {
    device_.publish(relays_[i], {record.relay(i), status});
    device_.publish(setpoints_[i], {record.setpoint(i), status});
  }
}

void LastRecord::degrade(const Status& status) const {
  for (const Handle tag : {value_, time_}) device_.degrade(tag, status);
  for (const Handle tag : relays_) device_.degrade(tag, status);
  for (const Handle tag : setpoints_) device_.degrade(tag, status);
}

}  // namespace fieldtag::trim
