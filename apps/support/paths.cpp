#include "apps/support/paths.hpp"

#include <fmt/format.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include <slidesort/error.hpp>

namespace slidesort::cli {
namespace {

// A key that is equal for all paths to one file, also if the file does not exist yet. It is empty
// for pipes and devices, which may be shared. "-" stands for the descriptor `standard`.
std::string identity(const std::string& path, int standard) {
    struct stat status{};
    if (path.empty()) return {};
    if ((path == "-" ? ::fstat(standard, &status) : ::stat(path.c_str(), &status)) == 0) {
        return S_ISREG(status.st_mode) ? fmt::format("{}:{}", status.st_dev, status.st_ino) : "";
    }
    if (standard == STDIN_FILENO) return {};  // reading it will fail with its own message
    namespace fs = std::filesystem;
    std::error_code ignored;
    fs::path target = fs::absolute(path, ignored);
    constexpr int kMaxLinks = 40;  // Linux's own limit
    for (int links = 0; links < kMaxLinks && fs::is_symlink(target, ignored); ++links)
        target = target.parent_path() / fs::read_symlink(target, ignored);
    return fs::weakly_canonical(target, ignored);
}

}  // namespace

void check_paths(const std::vector<std::string>& inputs, const std::vector<std::string>& outputs) {
    if (std::ranges::count(inputs, "-") > 1)
        throw OptionError("standard input can be read only once");
    if (std::ranges::count(outputs, "-") > 1)
        throw OptionError("only one output can go to standard output");
    std::set<std::string> written;
    for (const std::string& output : outputs) {
        const std::string file = identity(output, STDOUT_FILENO);
        if (!file.empty() && !written.insert(file).second)
            throw OptionError(output + ": two outputs need different files");
    }
    for (const std::string& input : inputs) {
        if (written.contains(identity(input, STDIN_FILENO))) {
            throw OptionError((input == "-" ? "standard input" : input) +
                              ": the output is also an input");
        }
    }
}

}  // namespace slidesort::cli
