#include "tables.hpp"

namespace fieldtag::bsd5 {

/// A table in the unit. Its image is the registers of all its regions, one after the other.
struct Stored {
  std::string name;
  std::vector<modbus::Span> regions;
  modbus::Words (*encode)(Points);
  std::string (*format)(const modbus::Words&);
};

namespace {

constexpr std::uint16_t kMostWritten = 122;
/// For the unit to store a frame in non-volatile memory. The manual gives no figure.
constexpr Milliseconds kStoringTime{500};
/// For the unit to work out its results from the new table. The manual gives no figure.
constexpr Milliseconds kSettlingTime{2000};

/// The part of an image that one request carries.
struct Frame {
  modbus::Location at;
  std::size_t offset;
  std::size_t count;

  [[nodiscard]] modbus::Words of(const modbus::Words& image) const {
    const auto part = std::span(image).subspan(offset, count);
    return {part.begin(), part.end()};
  }
};

std::vector<Frame> frames_of(const Stored& table, std::uint32_t most) {
  std::vector<Frame> frames;
  std::size_t offset = 0;
  for (const modbus::Span& region : table.regions) {
    for (std::uint32_t done = 0; done < region.count; done += most) {
      frames.push_back({modbus::holding(static_cast<std::uint16_t>(region.start.address + done)),
                        offset + done, std::min(most, region.count - done)});
    }
    offset += region.count;
  }
  return frames;
}

Points strapping_points(const modbus::Words& image) {
  Points points;
  for (std::size_t i = 0; i < kStrappingPoints; ++i) {
    points.push_back({float_at(image, 2 * i), float_at(image, 2 * (kStrappingPoints + i))});
  }
  return points;
}

modbus::Words strapping_image(Points points) {
  const Point last = points.back();
  points.resize(kStrappingPoints, last);
  modbus::Words image;
  for (const Point& point : points) append_long(image, std::bit_cast<std::uint32_t>(point.level));
  for (const Point& point : points) append_long(image, std::bit_cast<std::uint32_t>(point.value));
  return image;
}

modbus::Words correction_image(Points points) {
  points.resize(kCorrectionPoints);
  modbus::Words image;
  for (const Point& point : points) {
    append_long(image, std::bit_cast<std::uint32_t>(point.level));
    append_long(image, std::bit_cast<std::uint32_t>(point.value));
  }
  return image;
}

std::string correction_text(const modbus::Words& image) {
  Points points;
  for (std::size_t i = 0; i < kCorrectionPoints; ++i)
    points.push_back({float_at(image, 4 * i), float_at(image, 4 * i + 2)});
  return format_correction(points);
}

Stored strapping_table() {
  return {std::string(kStrapping),
          {{modbus::holding(0x1000), 2 * kStrappingPoints}, {modbus::holding(0x3000), 2 * kStrappingPoints}},
          strapping_image,
          [](const modbus::Words& image) { return format_strapping(strapping_points(image)); }};
}

Stored correction_table(unsigned slot) {
  return {correction_name(slot),
          {{modbus::holding(static_cast<std::uint16_t>(0x5002 + 0x200 * slot)), 4 * kCorrectionPoints}},
          correction_image,
          correction_text};
}

Task<modbus::Words> read_image(Link& link, Call& call, const Stored& table, std::string_view stage) {
  const std::vector<Frame> frames = frames_of(table, kLimits.max_read);
  modbus::Words image;
  for (std::size_t i = 0; i < frames.size(); ++i) {
    const modbus::Words part = co_await read_patiently(link, frames[i].at, frames[i].count);
    image.insert(image.end(), part.begin(), part.end());
    call.progress(i + 1, frames.size(), stage);
  }
  co_return image;
}

Task<> read_table(Link& link, Call& call, const TableMarks& marks, const Stored& table) {
  // A backup must not pass off half a table as a whole one.
  if (marks.has(table.name)) throw Failure(Reason::misconfigured, marks.status(table.name).detail);
  const modbus::Words image = co_await read_image(link, call, table, "reading the table");
  call.output(table.name + ".txt", table.format(image));
}

/// Replaces one table, under a mark that says so until the new one has been read back.
class Upload {
 public:
  Upload(Device& device, const TableMarks& marks, const Stored& table, Link& link, Call& call)
      : device_(device),
        marks_(marks),
        table_(table),
        link_(link),
        call_(call),
        repair_(marks.has(table.name)) {}

  Task<> run(const TableFile& file) {
    const modbus::Words wanted = table_.encode(file.points);
    const modbus::Words old = co_await read_image(link_, call_, table_, "reading the old table");
    if (old != wanted) {
      // Under a name of its own, so that it is not taken for the whole table that the first run kept.
      device_.keep_file(table_.name + (repair_ ? "-half-written.txt" : "-old.txt"), table_.format(old));
      marks_.set(table_.name, true);
      try {
        co_await send(old, wanted);
        co_await verify(old, wanted);
      } catch (const Failure& failure) {
        if (!marks_.has(table_.name)) throw;
        throw Failure(Reason::write_unconfirmed,
                      cat(failure.what(), "; the table is half written: run ", table_.name, ".write again"));
      }
      co_await link_.pause(kSettlingTime);
    }
    if (marks_.has(table_.name)) marks_.set(table_.name, false);
    call_.emit(file.report);
    call_.say(cat(file.points.size(),
                  old == wanted ? " points were in the unit already" : " points written and verified",
                  file.filler_rows > 0 ? cat("; ", file.filler_rows, " rows after them were dropped") : ""));
  }

 private:
  Task<> send(const modbus::Words& old, const modbus::Words& wanted) {
    std::vector<Frame> frames = frames_of(table_, kMostWritten);
    std::erase_if(frames, [&](const Frame& frame) { return frame.of(old) == frame.of(wanted); });
    for (std::size_t i = 0; i < frames.size(); ++i) {
      const Frame& frame = frames[i];
      const modbus::Words words = frame.of(wanted);
      Request request = modbus::write_registers_request(frame.at.address, words);
      request.extra_timeout(kStoringTime);
      const WriteResult sent = co_await send_write(link_, request);
      if (sent.outcome == Outcome::rejected) {
        if (i == 0) give_up_unchanged(sent.message);
        throw Failure(Reason::refused, sent.message);
      }
      // A frame is never sent twice: only reading tells whether it arrived.
      if (sent.outcome == Outcome::unknown) {
        co_await link_.pause(kStoringTime);
        const modbus::Words found = co_await read_patiently(link_, frame.at, frame.count);
        if (found != words) throw Failure(Reason::write_unconfirmed, sent.message);
      }
      call_.progress(i + 1, frames.size(), "writing");
    }
  }

  Task<> verify(const modbus::Words& old, const modbus::Words& wanted) {
    const modbus::Words found = co_await read_image(link_, call_, table_, "verifying");
    if (found == old) give_up_unchanged("the unit acknowledged the table and did not store it");
    for (const Frame& frame : frames_of(table_, kMostWritten)) {
      if (frame.of(found) == frame.of(wanted)) continue;
      throw Failure(Reason::write_unconfirmed,
                    cat("the registers from 0x", hex(frame.at.address, 4), " read back differently"));
    }
  }

  [[noreturn]] void give_up_unchanged(const std::string& why) const {
    if (!repair_) marks_.set(table_.name, false);
    throw Failure(Reason::refused, cat(why, "; nothing was changed; ", kPasswordHint));
  }

  Device& device_;
  const TableMarks& marks_;
  const Stored& table_;
  Link& link_;
  Call& call_;
  bool repair_;
};

}  // namespace

Task<Points> read_strapping(Link& link, Call& call) {
  const Stored table = strapping_table();
  const modbus::Words image = co_await read_image(link, call, table, "reading the strapping table");
  co_return strapping_points(image);
}

Tables::Tables(Device& device, const TableMarks& marks) : device_(device), marks_(marks) {
  device.add_command({.name = "strapping.check",
                      .description = "Validate a strapping table file, and show how it was understood",
                      .parameters = strapping_parameters(true),
                      .offline = true},
                     [](Link& /*link*/, Call& call) -> Task<> {
                       call.emit(parse_strapping(call).report);
                       call.say("the file is a valid strapping table");
                       co_return;
                     });
  device.add_command({.name = "strapping.read",
                      .description = "Read the strapping table, in the maker's file format",
                      .allows_writes = true,
                      .restored_by = "strapping.write"},
                     [this](Link& link, Call& call) -> Task<> {
                       const Stored table = strapping_table();
                       co_await read_table(link, call, marks_, table);
                     });
  device.add_command(
      {.name = "strapping.write",
       .description = "Replace the strapping table, keeping the old one. Keys and outputs bound to a "
                      "volume or mass are unreliable meanwhile",
       .access = Access::service,
       .parameters = strapping_parameters(true),
       .allows_writes = true},
      [this](Link& link, Call& call) -> Task<> {
        const TableFile file = parse_strapping(call);
        const Stored table = strapping_table();
        Upload upload(device_, marks_, table, link, call);
        co_await upload.run(file);
      });
  fit(Model::bsd5a);
}

void Tables::fit(Model model) {
  model_ = model;
  while (corrections_ < slots_of(model)) add_correction(corrections_++);
}

void Tables::require_slot(unsigned slot) const {
  if (slot >= slots_of(model_)) throw Failure(Reason::invalid_request, "a BSD5A has one correction table");
}

void Tables::add_correction(unsigned slot) {
  const std::string name = correction_name(slot);
  device_.add_command({.name = name + ".read",
                       .description = "Read the sensor's level-correction table",
                       .allows_writes = true,
                       .restored_by = name + ".write"},
                      [this, slot](Link& link, Call& call) -> Task<> {
                        require_slot(slot);
                        const Stored table = correction_table(slot);
                        co_await read_table(link, call, marks_, table);
                      });
  device_.add_command({.name = name + ".write",
                       .description = "Replace the sensor's level-correction table, keeping the old one",
                       .access = Access::service,
                       .parameters = correction_parameters(),
                       .allows_writes = true},
                      [this, slot](Link& link, Call& call) -> Task<> {
                        require_slot(slot);
                        const TableFile file = parse_correction(call);
                        const Stored table = correction_table(slot);
                        Upload upload(device_, marks_, table, link, call);
                        co_await upload.run(file);
                      });
}

}  // namespace fieldtag::bsd5
