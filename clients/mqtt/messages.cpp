#include "mqtt/messages.hpp"

#include <mosquitto.h>

#include <array>
#include <chrono>
#include <ctime>
#include <fieldtag/value.hpp>

namespace fieldtag::mqtt {
namespace {

constexpr const char* kOpening = R"({"version":1,)";

std::string recorded_member() {
  const auto now = std::chrono::system_clock::now().time_since_epoch();
  const auto milliseconds = std::chrono::duration_cast<std::chrono::milliseconds>(now).count();
  const std::time_t seconds = milliseconds / 1000;
  std::tm parts{};
  std::array<char, 32> text{};
  std::strftime(text.data(), text.size(), "%FT%T", ::gmtime_r(&seconds, &parts));
  return cat(R"("recorded":")", text.data(), ".", cat(1000 + milliseconds % 1000).substr(1), "Z\"");
}

std::string closing(const std::string& stream, std::uint64_t sequence) {
  return cat(",", recorded_member(), R"(,"stream":")", stream, R"(","seq":)", sequence, "}");
}

std::string bad_members(std::string_view reason, std::string_view detail) {
  return cat(R"("quality":"bad","reason":")", reason, R"(","code":null,"detail":")", detail, "\"");
}

std::string quality_members(const Reading& reading, CutOff cut_off) {
  if (cut_off == CutOff::none) return reading.quality;
  return cut_off == CutOff::bridge_stopped ? bad_members("bridge_stopped", "the bridge was stopped")
                                           : bad_members("host_unreachable", "the bridge has lost the host");
}

std::string dropped_member(const Drops& drops) {
  return cat(R"("dropped":{"spool_full":)", drops.spool_full, R"(,"disk_error":)", drops.disk_error,
             R"(,"host_gaps":)", drops.host_gaps, "}");
}

}  // namespace

std::string topic_of(std::string_view tag) {
  // A message that cannot be published would block all behind it.
  const bool is_text = mosquitto_validate_utf8(tag.data(), static_cast<int>(tag.size())) == MOSQ_ERR_SUCCESS;
  std::string topic = "tags/";
  for (const char letter : tag) {
    const auto byte = static_cast<unsigned char>(letter);
    if (std::string_view("+#/%").find(letter) != std::string_view::npos ||
        (!is_text && (byte < 0x20 || byte > 0x7E))) {
      constexpr std::string_view kDigits = "0123456789ABCDEF";
      topic += {'%', kDigits[byte / 16], kDigits[byte % 16]};
    } else {
      topic += letter == '.' ? '/' : letter;
    }
  }
  return topic;
}

Reading as_removed(Reading last) {
  last.quality = bad_members("removed", "the host does not offer this tag at present");
  last.removed = true;
  return last;
}

Message value_message(const std::string& stream, std::uint64_t sequence, std::string_view tag,
                      const Reading& reading, CutOff cut_off, bool repeat) {
  return {sequence, topic_of(tag),
          cat(kOpening, reading.measurement, ",", quality_members(reading, cut_off),
              repeat ? R"(,"repeat":true)" : "", closing(stream, sequence))};
}

Message drops_message(const std::string& stream, std::uint64_t sequence, const Drops& drops) {
  return {sequence, kDropsTopic, cat(kOpening, dropped_member(drops), closing(stream, sequence))};
}

std::string status_payload(std::string_view state, std::uint64_t waiting, const Drops& drops) {
  return cat(kOpening, R"("state":")", state, R"(","waiting":)", waiting, ",", dropped_member(drops), ",",
             recorded_member(), "}");
}

std::string will_payload() {
  return cat(kOpening, R"("state":"offline","waiting":null,"dropped":null,"recorded":null})");
}

}  // namespace fieldtag::mqtt
