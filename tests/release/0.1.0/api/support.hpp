#pragma once

#include <doctest/doctest.h>

#include <algorithm>
#include <cstdint>
#include <filesystem>
#include <fstream>
#include <initializer_list>
#include <iterator>
#include <mutex>
#include <random>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/slidesort.hpp>

namespace released {

namespace fs = std::filesystem;
using namespace slidesort;

using Pairs = std::vector<Pair>;
using Records = std::vector<std::uint32_t>;

inline fs::path input(std::string_view name) { return fs::path(RELEASE_FOLDER) / "inputs" / name; }
inline fs::path part(std::string_view name) { return fs::path(RELEASE_FOLDER) / "parts" / name; }

inline Sequences sequences_of(std::initializer_list<std::string_view> letters) {
    return make_sequences({letters.begin(), letters.size()});
}

inline std::string contents(const fs::path& path) {
    std::ifstream file(path, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

// A temporary folder.
class Folder {
public:
    Folder() {
        std::random_device random;
        do {
            path_ = fs::temp_directory_path() / ("slidesort-release-" + std::to_string(random()));
        } while (!fs::create_directory(path_));
    }
    Folder(const Folder&) = delete;
    Folder& operator=(const Folder&) = delete;
    ~Folder() {
        std::error_code ignored;
        fs::remove_all(path_, ignored);
    }

    fs::path operator/(std::string_view name) const { return path_ / name; }

    [[nodiscard]] fs::path file(std::string_view name, std::string_view text) const {
        std::ofstream(path_ / name, std::ios::binary) << text;
        return path_ / name;
    }

private:
    fs::path path_;
};

// What write(output) writes.
template <class Write>
std::string written(const Write& write) {
    const Folder folder;
    Output output(folder / "out");
    write(output);
    output.commit();
    return contents(folder / "out");
}

// The pairs of a source, sorted.
inline Pairs collect(const PairSource& source) {
    Pairs pairs;
    std::mutex mutex;
    const PairSink sink = [&](std::span<const Pair> batch) {
        const std::scoped_lock lock(mutex);
        pairs.insert(pairs.end(), batch.begin(), batch.end());
    };
    source(sink);
    std::ranges::sort(pairs);
    return pairs;
}

inline Pairs pairs_of(const Sequences& sequences, const PairOptions& options) {
    return collect([&](const PairSink& sink) { find_pairs(sequences, options, sink); });
}

// "first-second:distance" for each pair, with "r" after a reverse one.
inline std::string text_of(const Pairs& pairs) {
    std::string text;
    for (const Pair& pair : pairs) {
        if (!text.empty()) text += ' ';
        text += std::to_string(pair.first) + '-' + std::to_string(pair.second) + ':' +
                std::to_string(pair.distance) + (pair.reverse ? "r" : "");
    }
    return text;
}

}  // namespace released
