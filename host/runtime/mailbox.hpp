// Carries items from the loop to a thread that waits for them.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

#include "host/runtime/loop.hpp"

namespace fieldtag::host {

template <typename Item>
class Mailbox {
 public:
  /// Takes the place of the last unread item if `replaces` says so of it.
  template <typename Predicate>
  void put(Item item, const Predicate& replaces) {
    const std::lock_guard lock(mutex_);
    if (!items_.empty() && replaces(items_.back())) items_.pop_back();
    items_.push_back(std::move(item));
    filled_.notify_one();
  }
  void put(Item item) {
    put(std::move(item), [](const Item&) { return false; });
  }

  /// Everything so far, waiting up to `patience` if that is nothing.
  std::deque<Item> take(Time patience) {
    std::unique_lock lock(mutex_);
    filled_.wait_for(lock, patience, [this] { return !items_.empty(); });
    return std::exchange(items_, {});
  }

  [[nodiscard]] std::size_t size() {
    const std::lock_guard lock(mutex_);
    return items_.size();
  }

 private:
  std::mutex mutex_;
  std::condition_variable filled_;
  std::deque<Item> items_;
};

}  // namespace fieldtag::host
