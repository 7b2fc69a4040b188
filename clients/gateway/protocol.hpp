// Answers Modbus requests, whatever carries them.
#pragma once

#include "gateway/image.hpp"
#include "gateway/write_gate.hpp"

namespace fieldtag::gateway {

/// Thread-safe.
class Protocol {
 public:
  Protocol(const RegisterMap& map, const Image& image, WriteGate& gate, Log log)
      : map_(map), image_(image), gate_(gate), log_(std::move(log)) {}

  /// The reply to a PDU of at least one byte. Only a write blocks.
  [[nodiscard]] Bytes answer(const Bytes& request, const Origin& origin) const;

 private:
  [[nodiscard]] Bytes read(const Bytes& request) const;
  [[nodiscard]] Bytes write(const Bytes& request, const Origin& origin) const;

  const RegisterMap& map_;
  const Image& image_;
  WriteGate& gate_;
  Log log_;
};

}  // namespace fieldtag::gateway
