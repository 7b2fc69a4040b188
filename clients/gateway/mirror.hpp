// Keeps the image equal to the host's tags.
#pragma once

#include <set>

#include "common/client.hpp"
#include "gateway/image.hpp"

namespace fieldtag::gateway {

class Mirror {
 public:
  Mirror(client::Client& client, const RegisterMap& map, Image& image, Log log);

  /// Blocks until stopped. Throws CallError if the host refuses the caller.
  void follow(std::chrono::milliseconds silence_limit, const std::stop_token& stop);

  /// From any thread, after a write: on return the image holds nothing older for these tags.
  void refresh(const std::vector<std::string>& tags);

 private:
  void take(const v1::SubscribeResponse& response);
  void lose_host(const std::string& cause);
  void read_outdated();
  void show(const std::vector<const v1::TagValue*>& values);

  client::Client& client_;
  Image& image_;
  Log log_;
  const std::vector<std::string> tags_;
  std::set<std::string> writable_;

  /// Held from asking the host until its answer is in the image, so that answers land in order.
  std::mutex mutex_;
  bool online_ = false;
  std::set<std::string> outdated_;
};

}  // namespace fieldtag::gateway
