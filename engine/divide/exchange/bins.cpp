#include "engine/divide/exchange/bins.hpp"

#include <string>

namespace slidesort::detail {
namespace {

// A rank sends about this much in a round, to all others together. More makes fewer rounds, and
// takes twice as much more memory.
constexpr std::size_t kRoundBytes = std::size_t{256} << 10;
// Smaller fragments cost more to keep track of than to copy.
constexpr std::size_t kLeastAreaBytes = 4096;
// Runs for each thread: enough to even out, and few, since each leaves a short fragment in each
// bin.
constexpr std::size_t kRunsPerThread = 3;

// The bits of a fragment's order, from the top: its rank, its writer, and its place.
constexpr unsigned kPlaceBits = 32;
constexpr unsigned kWriterBits = 14;

// A fragment's place in a list that has grown by doubling.
constexpr std::size_t kTrackedBytes = sizeof(Fragment) * 3 / 2;

struct FragmentHeader {
    std::uint64_t bin;
    std::uint64_t order;
    std::uint32_t entries;
    std::uint32_t size;
};

// The first byte of a message.
enum Flag : std::uint8_t { kUnsent = 1, kMore = 2 };

}  // namespace

unsigned sender_of(const Fragment& fragment) {
    return static_cast<unsigned>(fragment.order >> (kPlaceBits + kWriterBits));
}

Volume volume_of(Fragments fragments) {
    Volume sum;
    for (const Fragment& fragment : fragments) sum = sum + Volume{fragment.entries, fragment.size};
    return sum;
}

Volume volume_over(Ranks& ranks, Fragments fragments) {
    const std::vector<Volume> all = gathered(ranks, std::vector{volume_of(fragments)});
    return std::reduce(all.begin(), all.end());
}

std::string_view FragmentReader::operator()(const Fragment& fragment) {
    if (fragment.file < 0) return {fragment.held.data(), fragment.size};
    work_.read(fragment.file, fragment.offset, {scratch_.room(fragment.size), fragment.size});
    return {scratch_.data(), fragment.size};
}

struct Bins::State {
    State(Workspace& workspace, std::size_t count, std::uint64_t most)
        : work(workspace), bins(count), most_held(most) {}
    State(const State&) = delete;
    State& operator=(const State&) = delete;
    ~State() {
        for (std::vector<Fragment>& bin : bins) {
            while (!bin.empty()) drop_last(bin);
        }
        if (file.is_open()) work.return_file(std::move(file), file_bytes);
    }

    void drop_last(std::vector<Fragment>& bin) {
        work.release(bin.back().held.size());
        work.untrack(kTrackedBytes);
        bin.pop_back();
    }

    // Moves some of another rank's fragments into the last message. Returns whether any are left.
    bool write_for(unsigned rank, unsigned ranks, FragmentReader& read, Messages& sent) {
        for (std::size_t number = rank; number < bins.size(); number += ranks) {
            for (std::vector<Fragment>& bin = bins[number]; !bin.empty(); drop_last(bin)) {
                if (sent.sizes.back() > kRoundBytes / ranks) return true;
                const FragmentHeader header{number, bin.back().order, bin.back().entries,
                                            bin.back().size};
                sent.extend(bytes_of<FragmentHeader>({&header, 1}));
                sent.extend(read(bin.back()));
            }
        }
        return false;
    }

    Workspace& work;
    std::mutex mutex;
    std::vector<std::vector<Fragment>> bins;
    std::uint64_t most_held;
    std::atomic<std::uint64_t> added = 0;
    Descriptor file;
    std::uint64_t file_bytes = 0;
};

Bins::Bins(Workspace& work, std::size_t count, std::uint64_t most_held)
    : state_(std::make_unique<State>(work, count, most_held)) {}
Bins::Bins(Bins&&) noexcept = default;
Bins& Bins::operator=(Bins&&) noexcept = default;
Bins::~Bins() = default;

std::size_t Bins::size() const { return state_->bins.size(); }

Fragments Bins::operator[](std::size_t bin) const { return state_->bins[bin]; }

void Bins::add(std::size_t bin, std::uint64_t order, std::uint32_t entries,
               std::string_view bytes) {
    State& state = *state_;
    Fragment fragment{order, entries, static_cast<std::uint32_t>(bytes.size())};
    const std::size_t added = state.added += bytes.size();
    if (added <= state.most_held && state.work.try_hold(bytes.size())) {
        fragment.held = {bytes, state.work.memory()};
    } else {
        {
            const std::lock_guard lock(state.mutex);
            if (!state.file.is_open()) state.file = state.work.take_file();
            fragment.offset = std::exchange(state.file_bytes, state.file_bytes + bytes.size());
        }
        fragment.file = state.file.get();
        state.work.write(state.file, fragment.offset, bytes, true);
    }
    const std::lock_guard lock(state.mutex);
    state.bins[bin].push_back(std::move(fragment));
    state.work.track(kTrackedBytes);
}

bool Bins::exchange(Ranks& ranks, bool more) {
    unsigned flags = (ranks.size() > 1 ? kUnsent : 0) | (more ? kMore : 0);
    FragmentReader read(state_->work);
    Messages sent;
    Messages received;
    while ((flags & kUnsent) != 0) {
        sent.clear();
        std::vector<std::size_t> starts;
        bool unsent = false;
        for (unsigned rank = 0; rank < ranks.size(); ++rank) {
            starts.push_back(sent.bytes.size());
            sent.add(" ");
            if (rank != ranks.rank())
                unsent = state_->write_for(rank, ranks.size(), read, sent) || unsent;
        }
        for (const std::size_t start : starts)
            sent.bytes[start] = static_cast<char>((unsent ? kUnsent : 0) | (more ? kMore : 0));
        ranks.exchange(sent, received);
        flags = 0;
        for (std::string_view message : received.views()) {
            flags |= static_cast<std::uint8_t>(message[0]);
            for (message.remove_prefix(1); !message.empty();) {
                const auto header = value_at<FragmentHeader>(message);
                add(header.bin, header.order, header.entries,
                    message.substr(sizeof header, header.size));
                message.remove_prefix(sizeof header + header.size);
            }
        }
    }
    if ((flags & kMore) != 0) return true;
    for (std::vector<Fragment>& bin : state_->bins) std::ranges::sort(bin, {}, &Fragment::order);
    return false;
}

void Bins::drop(std::size_t bin) {
    while (!state_->bins[bin].empty()) state_->drop_last(state_->bins[bin]);
    state_->bins[bin].shrink_to_fit();
}

void Bins::drop(std::size_t bin, const Fragment& fragment) {
    std::vector<Fragment>& all = state_->bins[bin];
    state_->work.release(std::exchange(all[&fragment - all.data()].held, {}).size());
}

void Bins::rewrite(std::size_t bin,
                   const std::function<void(std::uint64_t, std::span<char>)>& change) {
    Workspace& work = state_->work;
    work.runtime().for_each(state_->bins[bin].size(), [&](std::size_t i) {
        Fragment& fragment = state_->bins[bin][i];
        if (fragment.file < 0) {
            change(fragment.order, {fragment.held.data(), fragment.size});
            return;
        }
        Buffer<char> copy(fragment.size, work.memory());
        work.read(fragment.file, fragment.offset, {copy.data(), copy.size()});
        change(fragment.order, {copy.data(), copy.size()});
        work.write(state_->file, fragment.offset, {copy.data(), copy.size()}, false);
    });
}

BinWriter::BinWriter(Workspace& work, Bins& bins, std::size_t number)
    : bins_(bins),
      order_((std::uint64_t{work.ranks().rank()} << kWriterBits | number) << kPlaceBits),
      area_bytes_(std::min(std::max(work.writer_bytes() / bins.size(), kLeastAreaBytes),
                           work.most_fragment_bytes())),
      buffer_(bins.size() * (area_bytes_ + kernels::kPadding), work.memory()) {
    for (std::size_t bin = 0; bin < bins.size(); ++bin) {
        char* const start = &buffer_[bin * (area_bytes_ + kernels::kPadding)];
        areas_.push_back({start, start + area_bytes_, 0});
    }
}

void BinWriter::flush(std::size_t bin) {
    Area& area = areas_[bin];
    char* const start = area.end - area_bytes_;
    if (area.entries > 0)
        bins_.add(bin, order_++, std::exchange(area.entries, 0),
                  {start, std::exchange(area.next, start)});
}

void BinWriter::flush() {
    for (std::size_t bin = 0; bin < areas_.size(); ++bin) flush(bin);
}

void BinWriter::add_alone(std::size_t bin, std::string_view entry, std::string_view rest) {
    bins_.add(bin, order_++, 1, std::string(entry).append(rest));
}

void for_each_run(Workspace& work, Fragments fragments,
                  const std::function<void(std::size_t, Fragments)>& visit) {
    const std::size_t runs = std::min({fragments.size(), kRunsPerThread * work.runtime().threads(),
                                       std::size_t{1} << kWriterBits});
    work.runtime().for_each(runs, [&](std::size_t i) {
        const std::size_t begin = fragments.size() * i / runs;
        visit(i, fragments.subspan(begin, fragments.size() * (i + 1) / runs - begin));
    });
}

}  // namespace slidesort::detail
