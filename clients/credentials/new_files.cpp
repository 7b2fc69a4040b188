#include "credentials/new_files.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <system_error>

namespace fieldtag::credentials {
namespace {

/// Returns errno, or 0.
int fill_and_close(int descriptor, std::string_view content) {
  int cause = 0;
  while (cause == 0 && !content.empty()) {
    const ssize_t written = ::write(descriptor, content.data(), content.size());
    if (written < 0 && errno != EINTR) cause = errno;
    if (written > 0) content.remove_prefix(written);
  }
  if (cause == 0 && ::fsync(descriptor) != 0) cause = errno;
  ::close(descriptor);
  return cause;
}

}  // namespace

void create_files(const std::vector<NewFile>& files) {
  std::vector<std::string> made;
  for (const NewFile& file : files) {
    const int descriptor =
        ::open(file.path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, file.is_secret ? 0600 : 0644);
    const int cause = descriptor < 0 ? errno : fill_and_close(descriptor, file.content);
    if (descriptor >= 0) made.push_back(file.path);
    if (cause == 0) continue;
    for (const std::string& path : made) ::unlink(path.c_str());
    if (cause == EEXIST) throw std::runtime_error(file.path + " exists already, so nothing was written");
    throw std::system_error(cause, std::generic_category(), "cannot write " + file.path);
  }
}

}  // namespace fieldtag::credentials
