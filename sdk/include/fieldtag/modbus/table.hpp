// A poll group made from register rows. It declares the tags, plans and makes the reads, publishes, and
// writes with a read-back. An instrument's oddities go into the hooks.
#pragma once

#include <deque>
#include <fieldtag/device.hpp>
#include <fieldtag/modbus/row.hpp>

namespace fieldtag::modbus {

class Table {
 public:
  /// A row as it was added: `at` includes the offset.
  struct Entry {
    const Row* row = nullptr;
    Location at;
    Handle tag = 0;
    bool retired = false;

    [[nodiscard]] Span span() const { return {at, row->codec.words}; }
  };

  /// Sees each block before its rows are published. It may add and retire rows.
  std::function<void(const Block&)> on_block;
  /// Corrects a reading before it is published, for instance from fault flags: see read_together().
  std::function<void(const Entry&, const Block&, Reading&)> judge;
  /// Builds the request that stores `words` from `address`, in place of the standard one.
  std::function<Request(const Entry&, std::uint16_t address, const Words& words)> make_write;
  /// Takes over writing. It may call write() and add to the result.
  std::function<Task<WriteResult>(Link&, const Entry&, const Value&)> on_write;
  /// Takes over the group's poll. It may call poll().
  std::function<Task<>(Link&)> on_poll;

  Table(Device& device, GroupInfo group, Limits limits = {}, std::span<const Row> rows = {})
      : device_(device), info_(std::move(group)), limits_(limits) {
    group_ = device.add_group(info_, [this](Link& link) { return on_poll ? on_poll(link) : poll(link); });
    add(rows);
  }
  Table(const Table&) = delete;
  Table& operator=(const Table&) = delete;

  [[nodiscard]] Handle group() const { return group_; }

  /// Adds rows, which must outlive the table, as `prefix` + name at address + `offset`. A path that is there
  /// already takes the new row, and is bad until it is read again: so a tag can change its meaning or unit.
  void add(std::span<const Row> rows, std::string_view prefix = {}, std::uint16_t offset = 0) {
    bool changed = false;
    for (const Row& row : rows) changed = add_row(row, cat(prefix, row.name), offset) || changed;
    if (changed) replan();
  }

  /// The tags of these rows stay, bad for the reason given, and are no longer read or written until added
  /// again.
  void retire(std::span<const Row> rows, std::string_view prefix, const Status& status) {
    bool changed = false;
    for (const Row& row : rows) {
      Entry* entry = lookup(device_.find_tag(cat(prefix, row.name)));
      if (entry == nullptr) continue;
      changed = !std::exchange(entry->retired, true) || changed;
      device_.degrade(entry->tag, status);
    }
    if (changed) replan();
  }

  /// These registers are always read, and in one request: values with their fault flags, or coils that the
  /// instrument gives only as a whole.
  void read_together(Location start, std::uint16_t count) {
    together_.push_back({start, count});
    replan();
  }

  /// Throws std::out_of_range for a path that this table does not have.
  [[nodiscard]] const Entry& entry(std::string_view path) {
    if (const Entry* found = lookup(device_.find_tag(path))) return *found;
    throw std::out_of_range(cat("no row named ", path));
  }

  /// A refused read turns only its own rows bad. Silence and corruption throw.
  Task<> poll(Link& link) {
    // Follows addresses, not indexes: the plan may change at any suspension.
    std::optional<Location> done;
    while (const std::optional<Span> next = read_after(done)) {
      try {
        co_await read(link, *next);
      } catch (const Refusal& refusal) {
        if (learn_split(*next, refusal)) continue;
        for (const Entry* entry : entries_within(*next)) device_.degrade(entry->tag, refusal.status());
      }
      done = next->start;
    }
  }

  /// Reads the span in one request, and publishes the rows within it.
  Task<Block> read(Link& link, Span span) {
    Block block;
    block.start = span.start;
    block.words = co_await link.read(span.start, static_cast<std::uint16_t>(span.count));
    publish(block);
    co_return block;
  }

  void publish(const Block& block) {
    if (on_block) on_block(block);
    for (const Entry* entry : entries_within(block.span())) {
      Reading reading = decode(*entry->row, block.at(entry->at, entry->row->codec.words));
      if (judge) judge(*entry, block, reading);
      device_.publish(entry->tag, reading);
    }
  }

  /// Reads first if other bits must be kept, sends once, and reads back.
  Task<WriteResult> write(Link& link, const Entry& target, Value value) {
    const Entry entry = target;
    const Row& row = *entry.row;
    if (entry.retired) co_return WriteResult::rejected("the instrument does not have this tag at present");
    const Span stored = aligned(entry.span(), limits_);
    const std::size_t offset = entry.at.address - stored.start.address;
    Words words(stored.count);
    encode(row, value, std::span(words).subspan(offset));
    if (row.codec.is_partial() || stored != entry.span()) {
      const Block before = co_await read(link, smallest_read(stored));
      const auto kept = before.at(stored.start, stored.count);
      words.assign(kept.begin(), kept.end());
      encode(row, value, std::span(words).subspan(offset));
    }

    const Request request =
        make_write ? make_write(entry, stored.start.address, words) : standard_write(stored.start, words);
    WriteResult sent = co_await send_write(link, request);
    if (sent.outcome == Outcome::rejected || row.flags.write_only) co_return sent;
    try {
      const Block after = co_await read(link, smallest_read(stored));
      const Value found = decode(row, after.at(entry.at, row.codec.words)).value;
      const bool equal = found == decode(row, std::span(words).subspan(offset)).value;
      sent = sent.read_back(equal, row.flags.secret ? Value("something else") : found);
    } catch (const Failure& failure) {
      sent.message += cat(sent.message.empty() ? "" : "; ", "not read back: ", failure.what());
    }
    co_return sent;
  }

  [[nodiscard]] Request standard_write(Location start, const Words& words) const {
    if (holds_bits(start.space)) {
      return limits_.always_function_15 ? write_coils_request(start.address, words)
                                        : write_coil_request(start.address, words.front() != 0);
    }
    return words.size() > 1 || limits_.always_function_16
               ? write_registers_request(start.address, words)
               : write_register_request(start.address, words.front());
  }

 private:
  Entry* lookup(std::optional<Handle> tag) {
    if (!tag) return nullptr;
    const auto found = std::lower_bound(by_tag_.begin(), by_tag_.end(), *tag, tag_below);
    return found != by_tag_.end() && (*found)->tag == *tag ? *found : nullptr;
  }
  static bool tag_below(const Entry* entry, Handle tag) { return entry->tag < tag; }

  bool add_row(const Row& row, const std::string& path, std::uint16_t offset) {
    const Location at{row.at.space, static_cast<std::uint16_t>(row.at.address + offset)};
    Entry* known = lookup(device_.find_tag(path));
    if (known != nullptr && known->row == &row && known->at == at && !known->retired) return false;
    Entry* entry = known != nullptr ? known : &entries_.emplace_back();

    TagInfo info{path, std::string(row.description), spec_of(row), group_, row.access, row.flags};
    Device::Write writer;
    if (row.access != Access::read_only) {
      info.flags.setting |= info_.kind == GroupKind::settings && !row.flags.write_only;
      writer = [this, entry](Link& link, const Value& value) {
        return on_write ? on_write(link, *entry, value) : write(link, *entry, value);
      };
    }
    *entry = {&row, at, device_.add_tag(info, std::move(writer))};
    if (known == nullptr) {
      by_tag_.insert(std::lower_bound(by_tag_.begin(), by_tag_.end(), entry->tag, tag_below), entry);
    } else {
      device_.degrade(entry->tag, Status::bad(Reason::not_read, "not read yet"));
    }
    return true;
  }

  [[nodiscard]] std::vector<Span> wanted() const {
    std::vector<Span> spans = together_;
    for (const Entry* entry : polled_) spans.push_back(entry->span());
    return spans;
  }

  void replan() {
    polled_.clear();
    for (const Entry& entry : entries_) {
      if (!entry.retired && !entry.row->flags.write_only) polled_.push_back(&entry);
    }
    std::sort(polled_.begin(), polled_.end(), [](const Entry* left, const Entry* right) {
      return left->at != right->at ? left->at < right->at : left->tag < right->tag;
    });
    plan_ = plan_reads(wanted(), limits_, splits_);
    info_.exchange_count = static_cast<std::uint32_t>(plan_.size());
    info_.byte_count = 0;
    for (const Span& span : plan_) {
      info_.byte_count += 7 + (holds_bits(span.start.space) ? (span.count + 7) / 8 : span.count * 2);
    }
    device_.describe_group(group_, info_);
  }

  [[nodiscard]] std::optional<Span> read_after(std::optional<Location> done) const {
    const auto next = std::partition_point(plan_.begin(), plan_.end(),
                                           [done](const Span& span) { return done && span.start <= *done; });
    return next == plan_.end() ? std::nullopt : std::optional(*next);
  }

  [[nodiscard]] std::vector<const Entry*> entries_within(const Span& span) const {
    std::vector<const Entry*> within;
    within.reserve(span.count);
    auto next = std::partition_point(polled_.begin(), polled_.end(),
                                     [&span](const Entry* entry) { return entry->at < span.start; });
    for (; next != polled_.end() && span.contains({(*next)->at, 1}); ++next) {
      const Span needed = smallest_read((*next)->span());
      if (span.contains(needed)) within.push_back(*next);
    }
    return within;
  }

  [[nodiscard]] Span smallest_read(const Span& span) const {
    for (const Span& whole : together_) {
      if (whole.contains(span)) return aligned(whole, limits_);
    }
    return span;
  }

  bool learn_split(const Span& refused, const Refusal& refusal) {
    if (!limits_.learn_splits || (refusal.code() != 2 && refusal.code() != 3)) return false;
    const std::optional<Location> split = choose_split(refused, wanted(), limits_);
    if (!split || std::binary_search(splits_.begin(), splits_.end(), *split)) return false;
    splits_.insert(std::upper_bound(splits_.begin(), splits_.end(), *split), *split);
    replan();
    return true;
  }

  Device& device_;
  GroupInfo info_;
  Limits limits_;
  Handle group_ = 0;
  std::deque<Entry> entries_;
  std::vector<Entry*> by_tag_;
  std::vector<const Entry*> polled_;
  std::vector<Span> together_;
  std::vector<Location> splits_;
  std::vector<Span> plan_;
};

}  // namespace fieldtag::modbus
