#include "apps/slidesort-bench/workload.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <functional>
#include <random>
#include <utility>

#include <slidesort/slidesort.hpp>

namespace slidesort::bench {
namespace {

constexpr std::string_view kBases = "ACGT";
// The genome has a letter for every ten that are read.
constexpr std::size_t kCoverage = 10;
// Room for deletions, so that every read can be cut to the same length.
constexpr std::size_t kSpareLetters = 12;

class Sequencer {
public:
    Sequencer(std::size_t reads, unsigned length, bool bisulfite)
        : genome_(reads * std::max<std::size_t>(length / kCoverage, 5) + length + kSpareLetters,
                  'A'),
          length_(length),
          bisulfite_(bisulfite) {
        for (char& base : genome_) base = kBases[random_() % 4];
    }

    std::string operator()(std::size_t /*record*/) {
        std::string read = genome_.substr(random_() % (genome_.size() - length_ - kSpareLetters),
                                          length_ + kSpareLetters);
        if (random_() % 2 == 0) {
            std::ranges::reverse(read);
            for (char& base : read) base = kBases[3 - kBases.find(base)];
        }
        for (std::size_t at = 0; bisulfite_ && at < read.size(); ++at) {
            if (read[at] == 'C' && read[at + 1] != 'G') read[at] = 'T';
        }
        for (std::size_t at = to_next_error_(random_); at < read.size();
             at += 1 + to_next_error_(random_)) {
            const std::uint64_t kind = random_() % 20;
            const char other = kBases[(kBases.find(read[at]) + 1 + random_() % 3) % 4];
            read.replace(at, kind == 0 ? 0 : 1, kind == 1 ? 0 : 1, other);
        }
        read.resize(length_, 'A');
        return read;
    }

private:
    std::mt19937_64 random_;
    std::geometric_distribution<std::size_t> to_next_error_{0.01};
    std::string genome_;
    unsigned length_;
    bool bisulfite_;
};

std::filesystem::path path_of(int descriptor) {
    return fmt::format("/proc/self/fd/{}", descriptor);
}

}  // namespace

Workload::Workload(unsigned length, bool bisulfite)
    : name_(fmt::format("simulated {}reads of {} letters", bisulfite ? "bisulfite " : "", length)),
      length_(length),
      bisulfite_(bisulfite) {}

Workload::Workload(const std::string& file) : name_(file), source_(read_sequences(file)) {}

Workload::~Workload() {
    for (const auto& [records, descriptor] : files_) ::close(descriptor);
}

std::optional<std::size_t> Workload::records() const {
    return source_ ? std::optional(source_->size()) : std::nullopt;
}

std::filesystem::path Workload::file_of(std::size_t records) {
    if (records == this->records() && std::filesystem::is_regular_file(name_)) return name_;
    if (files_.contains(records)) return path_of(files_[records]);
    // The processes of measure_work() inherit it.
    const int descriptor = ::memfd_create("reads", 0);
    if (descriptor < 0) throw Error("cannot make a file in memory for the reads");
    files_[records] = descriptor;

    std::function<std::string(std::size_t)> letters = [&](std::size_t record) {
        return source_->letters(record);
    };
    if (!source_) letters = Sequencer(records, length_, bisulfite_);
    constexpr std::size_t kPieceBytes = std::size_t{1} << 20;
    Output output(path_of(descriptor));
    std::string text;
    for (std::size_t record = 0; record < records; ++record) {
        fmt::format_to(std::back_inserter(text), ">{}\n{}\n", record + 1, letters(record));
        if (text.size() >= kPieceBytes || record + 1 == records)
            output.write(std::exchange(text, {}));
    }
    return path_of(descriptor);
}

}  // namespace slidesort::bench
