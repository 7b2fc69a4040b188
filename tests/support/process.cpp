#include "tests/support/process.hpp"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

namespace fieldtag::e2e {
namespace {

std::vector<char*> pointers_to(const std::vector<std::string>& words) {
  std::vector<char*> pointers;
  pointers.reserve(words.size() + 1);
  for (const std::string& word : words) pointers.push_back(const_cast<char*>(word.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

}  // namespace

bool eventually(const std::function<bool()>& condition, std::chrono::seconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  for (std::chrono::milliseconds pause{2}; !condition();
       pause = std::min(pause * 2, std::chrono::milliseconds(50))) {
    if (std::chrono::steady_clock::now() > deadline) return false;
    std::this_thread::sleep_for(pause);
  }
  return true;
}

std::string read_text(const std::string& path) {
  std::ostringstream content;
  content << std::ifstream(path, std::ios::binary).rdbuf();
  return content.str();
}

std::string program(const std::string& name) { return FIELDTAG_BIN_DIR "/" + name; }

Scratch::Scratch() : folder_(std::filesystem::temp_directory_path() / "fieldtag-XXXXXX") {
  if (::mkdtemp(folder_.data()) == nullptr) throw std::runtime_error("cannot make " + folder_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::write(const std::string& name, const std::string& content) const {
  std::filesystem::create_directories(std::filesystem::path(path(name)).parent_path());
  if (!(std::ofstream(path(name), std::ios::binary) << content << std::flush))
    throw std::runtime_error("cannot write " + path(name));
  return path(name);
}

Process::Process(const std::vector<std::string>& command, const std::string& input,
                 const std::vector<std::string>& environment) {
  const std::string paths[] = {files_.write("in", input), files_.write("out", ""), files_.write("err", "")};
  std::vector<std::string> variables = environment;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (!std::string_view(*entry).starts_with("FIELDTAG_")) variables.emplace_back(*entry);
  }
  const std::vector<char*> arguments = pointers_to(command);
  const std::vector<char*> settings = pointers_to(variables);
  // Not fork(), which would run gRPC's handlers in a test that is a client itself.
  const pid_t child = ::_Fork();
  if (child == 0) {
    ::prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int stream = 0; stream < 3; ++stream)
      ::dup2(::open(paths[stream].c_str(), stream == 0 ? O_RDONLY : O_WRONLY | O_APPEND), stream);
    ::close_range(3, ~0U, 0);
    ::execvpe(arguments[0], arguments.data(), settings.data());
    ::_exit(127);
  }
  if (child < 0) throw std::runtime_error("cannot start " + command[0]);
  pid_ = child;
}

Process::~Process() {
  if (status_) return;
  signal(SIGKILL);
  ::waitpid(pid_, nullptr, 0);
}

bool Process::running() {
  int status = 0;
  if (!status_ && ::waitpid(pid_, &status, WNOHANG) == pid_)
    status_ = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
  return !status_;
}

void Process::signal(int number) const {
  if (!status_) ::kill(pid_, number);
}

int Process::wait() {
  if (!eventually([this] { return !running(); }, 2 * kPatience))
    throw std::runtime_error("a program did not end:\n" + out() + err());
  return *status_;
}

int Process::stop() {
  signal(SIGTERM);
  return wait();
}

std::string Process::await_line(const std::string& text) {
  std::optional<std::string> rest;
  const auto has_come_or_never_will = [&] {
    const bool may_print_more = running();
    for (const std::string& stream : {out(), err()}) {
      const std::size_t start = stream.find(text);
      const std::size_t end = stream.find('\n', start);
      if (end != std::string::npos) rest = stream.substr(start + text.size(), end - start - text.size());
    }
    return rest || !may_print_more;
  };
  if (!eventually(has_come_or_never_will) || !rest)
    throw std::runtime_error("no '" + text + "' in:\n" + out() + err());
  return *rest;
}

Finished run(const std::vector<std::string>& command, const std::string& input,
             const std::vector<std::string>& environment) {
  Process process(command, input, environment);
  const int status = process.wait();
  return {status, process.out(), process.err()};
}

}  // namespace fieldtag::e2e
