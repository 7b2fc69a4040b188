// The words and text forms of the API's values, the same in every client.
#pragma once

#include <fieldtag/value.hpp>
#include <string>

#include "fieldtag/v1/commands.pb.h"
#include "fieldtag/v1/status.pb.h"

namespace fieldtag::client {

// Lower case and without the prefix: "sensor_fault". Empty for UNSPECIFIED; digits for a later release's.
std::string name_of(v1::Type type);
std::string name_of(v1::Reason reason);
std::string name_of(v1::Access access);
std::string name_of(v1::Outcome outcome);
std::string name_of(v1::Rejection rejection);
std::string name_of(v1::CallOutcome outcome);
std::string name_of(v1::DeviceState state);
std::string name_of(v1::LineState state);
std::string name_of(v1::FrameKind kind);
/// "good", "uncertain", or "bad" for any other number.
std::string name_of(v1::Quality quality);

/// For cat() and as_number().
Value from_proto(const v1::Value& value);

/// A float in the shortest form that reads back the same. Empty for no value.
std::string text_of(const v1::Value& value);

/// RFC 3339 in UTC: 2026-03-01T08:15:00.250Z.
std::string text_of(const google::protobuf::Timestamp& time);

/// "WORD: DETAIL", or whichever is not empty.
std::string explain(const std::string& word, const std::string& detail);

/// Why a value is not good: "sensor_fault: the float is missing (code 10)". Empty if it is.
std::string explain(const v1::TagValue& value);

double seconds_of(const google::protobuf::Duration& duration);

}  // namespace fieldtag::client
