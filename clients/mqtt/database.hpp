// The little of SQLite that the spool needs.
#pragma once

#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>

struct sqlite3;
struct sqlite3_stmt;

namespace fieldtag::mqtt {

class DatabaseError : public std::runtime_error {
 public:
  DatabaseError(int code, const std::string& message) : std::runtime_error(message), code_(code) {}

  [[nodiscard]] bool is_locked() const;
  /// The disk is full or failing, which may pass.
  [[nodiscard]] bool is_disk_fault() const;

 private:
  int code_;
};

class Statement {
 public:
  Statement(sqlite3* database, const char* sql);

  /// Starts anew with these parameters.
  template <typename... Values>
  Statement& with(const Values&... values) {
    reset();
    int index = 0;
    (bind(++index, values), ...);
    return *this;
  }
  /// Runs up to the next row. False if there is none.
  bool step();

  [[nodiscard]] std::uint64_t number(int column) const;
  [[nodiscard]] std::string text(int column) const;

 private:
  void reset();
  void bind(int index, std::uint64_t number);
  void bind(int index, std::string_view text);

  std::unique_ptr<sqlite3_stmt, int (*)(sqlite3_stmt*)> handle_;
};

/// For one thread at a time. Failures throw DatabaseError.
class Database {
 public:
  /// The file must exist.
  explicit Database(const std::string& path);

  void run(const std::string& sql);
  [[nodiscard]] Statement prepare(const char* sql) const { return {handle_.get(), sql}; }
  /// The statement, at its first row.
  [[nodiscard]] Statement row(const char* sql) const;
  /// Does nothing if SQLite has ended the transaction by itself.
  void roll_back();

 private:
  std::unique_ptr<sqlite3, int (*)(sqlite3*)> handle_;
};

}  // namespace fieldtag::mqtt
