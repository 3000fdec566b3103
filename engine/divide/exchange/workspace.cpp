#include "engine/divide/exchange/workspace.hpp"

#include <fmt/format.h>

#include "engine/divide/exchange/collectives.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::uint64_t kMebibyte = std::uint64_t{1} << 20;
constexpr std::uint64_t kUnlimited = std::uint64_t{1} << 60;

// The shares of a limit, in sixteenths. The rest is for the buffers, and for rounding blocks up.
constexpr std::uint64_t kShares = 16;
constexpr std::uint64_t kHeldShares = 2;
constexpr std::uint64_t kTrackingShares = 2;
constexpr std::uint64_t kLoadShares = 10;
// The threads have two or three writers each, and one of them together take this fraction.
constexpr std::uint64_t kWritersInLimit = 32;
constexpr std::uint64_t kMostWriterBytes = kMebibyte;
// A thread's arena and slabs, with room for some records.
constexpr std::uint64_t kLeastLoadPerThread = 4 * kMebibyte;

// The items themselves, their merged form or one pass over them, and the ends of the files.
constexpr double kRoomPerItemByte = 2.75;
// Without a limit, results beyond this go to a file.
constexpr std::uint64_t kHeldResults = 64 * kMebibyte;
constexpr std::uint64_t kMostRecycled = 4 * kMebibyte;

// The ranks must agree on the sizes of ranges.
std::uint64_t least_limit(Ranks& ranks, std::uint64_t own) {
    const auto all = gathered(ranks, std::vector{own == 0 ? kUnlimited : own});
    return std::ranges::min(all) == kUnlimited ? 0 : std::ranges::min(all);
}

Execution with_memory(Execution execution, std::pmr::memory_resource* memory) {
    execution.memory = memory;
    execution.progress = {};
    return execution;
}

}  // namespace

Workspace::Workspace(const Execution& execution, std::uint64_t max_memory, Ranks* ranks)
    : progress_(execution.progress),
      ranks_(ranks != nullptr ? *ranks : alone()),
      limit_(least_limit(ranks_, max_memory)),
      memory_(memory_of(execution), limited() ? limit_ : kUnlimited,
              limited() ? limit_ : kMostRecycled),
      execution_(with_memory(execution, &memory_)),
      runtime_(execution_),
      most_threads_(std::ranges::max(gathered(ranks_, std::vector{runtime_.threads()}))),
      load_bytes_(limited() ? limit_ / kShares * kLoadShares : kUnlimited),
      writer_bytes_(std::min(limited() ? limit_ / kWritersInLimit / most_threads_ : kUnlimited,
                             kMostWriterBytes)),
      most_held_(limited() ? limit_ / kShares * kHeldShares : kUnlimited) {}

std::uint64_t Workspace::limit_for(std::uint64_t load_bytes) const {
    return ((load_bytes + aside_) / kLoadShares + 1) * kShares;
}

std::uint64_t Workspace::least_load() const { return most_threads_ * kLeastLoadPerThread; }

void Workspace::require_room(std::uint64_t bytes) const {
    if (load_bytes() < bytes + least_load()) throw TooLittleMemory(limit_for(bytes + least_load()));
}

double Workspace::planned_load(Ranks& ranks, double all_bytes) const {
    // Loads are not all equal.
    constexpr double kPlannedFill = 0.9;
    // With several ranks, a load takes at most this share of a rank's records, or these bytes.
    constexpr double kShareOfRank = 1.0 / 16;
    constexpr double kLeastBytes = 2 << 20;
    const auto room =
        static_cast<double>(std::ranges::min(gathered(ranks, std::vector{load_bytes()})));
    const double most =
        kPlannedFill * (room - std::min(room, static_cast<double>(least_load())) / 2);
    if (ranks_.size() == 1) return most;
    return std::min(most, std::max(kShareOfRank * all_bytes / ranks_.size(), kLeastBytes));
}

void Workspace::shrink_to(std::size_t records) {
    if (records == ~0U) return;
    most_fragment_bytes_ = std::min(4 * records, most_fragment_bytes_);
    most_held_ = std::min<std::uint64_t>(32 * records, most_held_);
}

bool Workspace::try_hold(std::uint64_t bytes) {
    if (held_.fetch_add(bytes) + bytes <= most_held_) return true;
    held_ -= bytes;
    return false;
}

void Workspace::track(std::uint64_t bytes) {
    // How much more is to come is unknown.
    constexpr std::uint64_t kAdvisedGrowth = 4;
    const std::uint64_t now = tracked_ += bytes;
    if (limited() && now > limit_ / kShares * kTrackingShares)
        throw TooLittleMemory(kAdvisedGrowth * limit_);
}

// More bins take fewer passes, but make shorter fragments, and so more to keep track of.
std::uint32_t Workspace::most_bins() const {
    constexpr std::uint32_t kMostBins = 128;
    constexpr std::uint32_t kLeastBins = 32;
    constexpr std::uint32_t kUsualFragmentBytes = 8 << 10;
    return std::clamp(
        static_cast<std::uint32_t>(writer_bytes_) / kUsualFragmentBytes / (limited() ? 2 : 1),
        kLeastBins, kMostBins);
}

void Workspace::plan_for(std::uint64_t item_bytes) {
    expected_on_disk_ =
        static_cast<std::uint64_t>(kRoomPerItemByte * static_cast<double>(item_bytes));
    if (!limited()) most_held_ = 2 * expected_on_disk_ + kHeldResults;
}

Descriptor Workspace::take_file() {
    const std::lock_guard lock(files_mutex_);
    if (spare_files_.empty()) {
        Descriptor file = unnamed_file(temp_folder(execution_));
        if (!file.is_open()) fail("cannot make a temporary file");
        return file;
    }
    Descriptor file = std::move(spare_files_.back());
    spare_files_.pop_back();
    return file;
}

void Workspace::return_file(Descriptor file, std::uint64_t used) {
    on_disk_ -= used;
    const std::lock_guard lock(files_mutex_);
    spare_files_.push_back(std::move(file));
}

void Workspace::write(const Descriptor& file, std::uint64_t offset, std::string_view bytes,
                      bool grows) {
    if (grows) on_disk_ += bytes.size();
    if (!file.write(bytes, offset)) fail("cannot write a temporary file");
}

void Workspace::read(int file, std::uint64_t offset, std::span<char> to) const {
    while (!to.empty()) {
        const ssize_t got = ::pread(file, to.data(), to.size(), static_cast<off_t>(offset));
        if (got == 0) errno = EIO;
        if (got <= 0 && errno != EINTR) fail("cannot read a temporary file");
        to = to.subspan(static_cast<std::size_t>(std::max<ssize_t>(got, 0)));
        offset += static_cast<std::uint64_t>(std::max<ssize_t>(got, 0));
    }
}

void Workspace::fail(std::string_view what) const {
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG) fail_full();
    const std::string cause = last_system_error();
    throw Error(fmt::format("{}: {}: {}", printable(temp_folder(execution_)), what, cause));
}

// What is there beyond the expected bytes is results, which grow with the work that is done.
void Workspace::fail_full() const {
    constexpr double kLeastDone = 0.05;
    constexpr double kMargin = 1.25;
    const auto expected = static_cast<double>(expected_on_disk_);
    const auto used = static_cast<double>(on_disk_);
    const double results = std::max(used - expected, 0.0) / std::max<double>(done_, kLeastDone);
    const auto needed = static_cast<std::uint64_t>(std::max(expected + results, kMargin * used));
    throw FolderFull(fmt::format("{}: no room for the temporary files: about {}M is needed",
                                 printable(temp_folder(execution_)), needed / kMebibyte + 1));
}

void Workspace::show(double done) {
    if (progress_) progress_(atomic_max(shown_, std::min(done, 1.0)));
}

void Workspace::advance(double share) { show(done_.fetch_add(share) + share); }

std::function<void(double)> Workspace::progress_of(double share) {
    if (!progress_) return {};
    return [this, share](double done) { show(done_ + share * done); };
}

}  // namespace slidesort::detail
