// Runs this program again as a process of its own, with files that leave nothing behind.
#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "apps/slidesort-bench/passed_options.hpp"

namespace slidesort::bench {

// Children inherit it, under the same path.
class MemoryFile {
public:
    MemoryFile();
    MemoryFile(const MemoryFile&) = delete;
    MemoryFile& operator=(const MemoryFile&) = delete;
    ~MemoryFile();

    [[nodiscard]] int descriptor() const { return descriptor_; }
    [[nodiscard]] std::string path() const;
    [[nodiscard]] std::string text() const;

private:
    int descriptor_;
};

class ScratchFolder {
public:
    ScratchFolder();
    ScratchFolder(const ScratchFolder&) = delete;
    ScratchFolder& operator=(const ScratchFolder&) = delete;
    ~ScratchFolder();

    [[nodiscard]] const std::string& path() const { return path_; }

private:
    std::string path_;
};

using LineSink = std::function<void(std::string_view line)>;

// Passes on each line of the child's standard output, and each new warning to standard error. If
// the child fails, this throws its error.
void run_process(Words arguments, const std::string& kernel_set, const LineSink& sink);

}  // namespace slidesort::bench
