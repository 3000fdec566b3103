// Each rank sends its pairs to the root, and then an empty message. A send waits until the root
// takes it, so a slow output holds every rank back.
#include "apps/slidesort-mpi/ranks.hpp"

#include <mpi.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <climits>
#include <future>
#include <mutex>
#include <optional>
#include <queue>
#include <thread>

#include <slidesort/error.hpp>

namespace slidesort::cli {
namespace {

// Larger messages wait for the root less often, but a sorted merge holds one from every rank.
constexpr std::size_t kMessagePairs = 32768;
static_assert(kMessagePairs * sizeof(Pair) <= INT_MAX, "MPI counts bytes in an int");
// A shorter interval releases a sender sooner, and takes more time from the search.
constexpr std::chrono::microseconds kPollInterval(100);
// Records hashed to compare the ranks' inputs. More would notice smaller differences, more slowly.
constexpr std::size_t kSampledRecords = 1024;

void send(std::span<const Pair> pairs) {
    MPI_Ssend(pairs.data(), static_cast<int>(pairs.size_bytes()), MPI_BYTE, 0, 0, MPI_COMM_WORLD);
}

// Polls, since MPI's own wait would take a core from the search.
std::vector<Pair> receive(int rank, const std::stop_token& stop = {}) {
    MPI_Status status;
    for (int arrived = 0;; std::this_thread::sleep_for(kPollInterval)) {
        if (stop.stop_requested()) throw Cancelled();
        MPI_Iprobe(rank, 0, MPI_COMM_WORLD, &arrived, &status);
        if (arrived != 0) break;
    }
    int bytes = 0;
    MPI_Get_count(&status, MPI_BYTE, &bytes);
    std::vector<Pair> pairs(static_cast<std::size_t>(bytes) / sizeof(Pair));
    MPI_Recv(pairs.data(), bytes, MPI_BYTE, status.MPI_SOURCE, 0, MPI_COMM_WORLD,
             MPI_STATUS_IGNORE);
    return pairs;
}

PairStats send_to_root(const ProcessGroup::Search& search) {
    std::mutex mutex;
    std::vector<Pair> message;
    PairStats stats = search([&](std::span<const Pair> pairs) {
        const std::lock_guard lock(mutex);
        for (const Pair& pair : pairs) {
            message.push_back(pair);
            if (message.size() < kMessagePairs) continue;
            send(message);
            message.clear();
        }
    });
    if (!message.empty()) send(message);
    send({});
    return stats;
}

PairStats gather_unsorted(const ProcessGroup::Search& search, int ranks, const PairSink& sink) {
    std::packaged_task take_all([&](const std::stop_token& stop) {
        for (int running = ranks - 1; running > 0;) {
            const std::vector<Pair> pairs = receive(MPI_ANY_SOURCE, stop);
            pairs.empty() ? static_cast<void>(--running) : sink(pairs);
        }
    });
    std::future<void> taken = take_all.get_future();
    const std::jthread receiver(std::move(take_all));
    PairStats stats = search(sink);
    taken.get();
    return stats;
}

// The other ranks' sorted streams, as one.
class MergedStreams {
public:
    explicit MergedStreams(int ranks) : streams_(static_cast<std::size_t>(ranks)) {
        for (int rank = 1; rank < ranks; ++rank) queue_next_of(rank);
    }

    // The next pair, if it comes before the limit.
    std::optional<Pair> next(const Pair* limit) {
        if (heads_.empty() || (limit != nullptr && heads_.top().first > *limit))
            return std::nullopt;
        const auto [pair, rank] = heads_.top();
        heads_.pop();
        queue_next_of(rank);
        return pair;
    }

private:
    using Head = std::pair<Pair, int>;
    struct Stream {
        std::vector<Pair> pairs;
        std::size_t used = 0;
    };

    void queue_next_of(int rank) {
        Stream& stream = streams_[static_cast<std::size_t>(rank)];
        if (stream.used == stream.pairs.size()) stream = {receive(rank)};
        if (!stream.pairs.empty()) heads_.emplace(stream.pairs[stream.used++], rank);
    }

    std::vector<Stream> streams_;
    std::priority_queue<Head, std::vector<Head>, std::greater<>> heads_;
};

PairStats gather_sorted(const ProcessGroup::Search& search, int ranks, const PairSink& sink) {
    std::optional<MergedStreams> others;
    std::vector<Pair> batch;
    const auto add = [&](const Pair& pair) {
        batch.push_back(pair);
        if (batch.size() < kMessagePairs) return;
        sink(batch);
        batch.clear();
    };
    const auto add_others = [&](const Pair* limit) {
        if (!others) others.emplace(ranks);
        while (const std::optional<Pair> pair = others->next(limit)) add(*pair);
    };
    PairStats stats = search([&](std::span<const Pair> pairs) {
        for (const Pair& pair : pairs) {
            add_others(&pair);
            add(pair);
        }
    });
    add_others(nullptr);
    if (!batch.empty()) sink(batch);
    return stats;
}

}  // namespace

MpiRanks::MpiRanks() {
    int rank = 0;
    int size = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    MPI_Comm_size(MPI_COMM_WORLD, &size);
    shard_ = {static_cast<unsigned>(rank) + 1, static_cast<unsigned>(size)};
}

// Hashes the number of records and a sample of them, which detects a stale or half-copied file.
void MpiRanks::check_same_input(const Sequences& sequences) {
    std::uint64_t hash = sequences.size();
    for (std::size_t end = sequences.size(), step = end / kSampledRecords + 1; end > 0;
         end -= std::min(end, step))
        hash = hash * 31 + std::hash<std::string>()(
                               sequences.letters(end - 1).append(sequences.group(end - 1)));
    // If two hashes differ in a bit, that bit is set in the OR of both the hashes and their
    // inverses.
    std::array both{hash, ~hash};
    MPI_Allreduce(MPI_IN_PLACE, both.data(), 2, MPI_UINT64_T, MPI_BOR, MPI_COMM_WORLD);
    if ((both[0] & both[1]) != 0) throw Error("the ranks have read different sequences");
}

PairStats MpiRanks::gather(const Search& search, bool sorted, const PairSink& sink) {
    const auto ranks = static_cast<int>(shard_.parts);
    const auto gather_at_root = sorted ? gather_sorted : gather_unsorted;
    PairStats stats = is_root() ? gather_at_root(search, ranks, sink) : send_to_root(search);
    for (std::uint64_t* count : {&stats.pairs, &stats.nodes, &stats.candidates, &stats.verified})
        MPI_Allreduce(MPI_IN_PLACE, count, 1, MPI_UINT64_T, MPI_SUM, MPI_COMM_WORLD);
    return stats;
}

}  // namespace slidesort::cli
