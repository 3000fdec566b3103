#include "apps/slidesort-bench/workload.hpp"

#include <fmt/format.h>
#include <sys/mman.h>
#include <unistd.h>

#include <functional>
#include <utility>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/simulators.hpp"

namespace slidesort::bench {
namespace {

std::filesystem::path path_of(int descriptor) {
    return fmt::format("/proc/self/fd/{}", descriptor);
}

}  // namespace

Workload::Workload(unsigned length, bool bisulfite, Model model)
    : name_(describe_simulation(model, length, bisulfite)),
      length_(length),
      bisulfite_(bisulfite),
      model_(model) {}

Workload::Workload(const Settings& settings)
    : name_(settings.file),
      file_is_plain_(!settings.reads_with_options && std::filesystem::is_regular_file(name_)),
      model_(settings.model) {
    ReadOptions read = settings.read;
    read.aligned = model_ == Model::aligned;
    source_ = read_sequences(name_, read);
}

Workload::~Workload() {
    for (const auto& [records, descriptor] : files_) ::close(descriptor);
}

std::optional<std::size_t> Workload::records() const {
    return source_ ? std::optional(source_->size()) : std::nullopt;
}

std::filesystem::path Workload::file_of(std::size_t records) {
    if (records == this->records() && file_is_plain_) return name_;
    if (files_.contains(records)) return path_of(files_[records]);
    // The processes of measure_work() inherit it.
    const int descriptor = ::memfd_create("reads", 0);
    if (descriptor < 0) throw Error("cannot make a file in memory for the reads");
    files_[records] = descriptor;

    std::function<std::string(std::size_t)> letters = [&](std::size_t record) {
        return source_->letters(record);
    };
    if (!source_) letters = simulator(model_, records, length_, bisulfite_);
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
