#include "mqtt/database.hpp"

#include <sqlite3.h>

namespace fieldtag::mqtt {
namespace {

void check_sqlite(sqlite3* database, int code) {
  if (code != SQLITE_OK && code != SQLITE_ROW && code != SQLITE_DONE) {
    throw DatabaseError(code, sqlite3_errmsg(database));
  }
}

}  // namespace

bool DatabaseError::is_locked() const { return code_ == SQLITE_BUSY; }

bool DatabaseError::is_disk_fault() const {
  return code_ == SQLITE_FULL || code_ == SQLITE_IOERR || code_ == SQLITE_CANTOPEN;
}

Statement::Statement(sqlite3* database, const char* sql) : handle_(nullptr, sqlite3_finalize) {
  sqlite3_stmt* prepared = nullptr;
  check_sqlite(database, sqlite3_prepare_v2(database, sql, -1, &prepared, nullptr));
  handle_.reset(prepared);
}

void Statement::reset() { sqlite3_reset(handle_.get()); }

void Statement::bind(int index, std::uint64_t number) {
  check_sqlite(sqlite3_db_handle(handle_.get()),
               sqlite3_bind_int64(handle_.get(), index, static_cast<sqlite3_int64>(number)));
}

void Statement::bind(int index, std::string_view text) {
  check_sqlite(
      sqlite3_db_handle(handle_.get()),
      sqlite3_bind_text64(handle_.get(), index, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8));
}

bool Statement::step() {
  const int code = sqlite3_step(handle_.get());
  check_sqlite(sqlite3_db_handle(handle_.get()), code);
  return code == SQLITE_ROW;
}

std::uint64_t Statement::number(int column) const {
  return static_cast<std::uint64_t>(sqlite3_column_int64(handle_.get(), column));
}

std::string Statement::text(int column) const {
  const unsigned char* start = sqlite3_column_text(handle_.get(), column);
  return {start, start + sqlite3_column_bytes(handle_.get(), column)};
}

Database::Database(const std::string& path) : handle_(nullptr, sqlite3_close) {
  sqlite3* opened = nullptr;
  const int code = sqlite3_open_v2(path.c_str(), &opened, SQLITE_OPEN_READWRITE, nullptr);
  handle_.reset(opened);
  check_sqlite(opened, code);
}

void Database::run(const std::string& sql) {
  check_sqlite(handle_.get(), sqlite3_exec(handle_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

Statement Database::row(const char* sql) const {
  Statement statement = prepare(sql);
  if (!statement.step()) throw DatabaseError(SQLITE_CORRUPT, "a row is missing");
  return statement;
}

void Database::roll_back() { sqlite3_exec(handle_.get(), "ROLLBACK", nullptr, nullptr, nullptr); }

}  // namespace fieldtag::mqtt
