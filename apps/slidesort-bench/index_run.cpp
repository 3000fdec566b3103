#include "apps/slidesort-bench/index_run.hpp"

#include <algorithm>
#include <atomic>
#include <future>

#include "apps/support/json.hpp"
#include "apps/support/memory.hpp"
#include "apps/support/stopwatch.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

Sequences read_reference(const cli::PairSearch& command) {
    ReadOptions read = command.common.read;
    read.against_files = 1;
    read.mates.clear();
    read.keep_names = false;
    return read_sequences(command.against, read);
}

// The file may be far larger than the queries that are needed.
Sequences read_first_batch(const cli::CommonOptions& input, Alphabet alphabet) {
    ReadOptions read = input.read;
    read.alphabet = alphabet;
    std::optional<Sequences> first;
    try {
        read_batches(std::vector<std::filesystem::path>(input.files.begin(), input.files.end()),
                     read, [&](const Sequences& batch) {
                         first = batch;
                         throw Cancelled();
                     });
    } catch (const Cancelled&) {
        if (first && first->size() > 0) return *first;
    }
    throw Error(input.files.front() + ": there are no records to measure on");
}

PairOptions options_to_build(const PairOptions& search) {
    return {.max_distance = search.max_distance,
            .model = search.model,
            .unique = search.unique,
            .chain_length = search.chain_length,
            .execution = search.execution};
}

// Calls work(caller) on so many threads at once.
void on_callers(unsigned callers, const std::function<void(unsigned)>& work) {
    std::vector<std::future<void>> running;
    running.reserve(callers);
    for (unsigned caller = 0; caller < callers; ++caller)
        running.push_back(std::async(std::launch::async, work, caller));
    for (std::future<void>& one : running) one.get();
}

// Searches each query once, which also warms the index up.
cli::JsonObject search_all(const ServedIndex& served, std::size_t batch, unsigned callers) {
    std::atomic<std::uint64_t> pairs = 0;
    std::atomic<std::uint64_t> checksum = 0;
    const PairSink add = [&](std::span<const Pair> found) {
        constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
        std::uint64_t sum = 0;
        for (const Pair& pair : found) {
            const std::uint64_t hash =
                (std::uint64_t{pair.first} << 32 | pair.second) * kOdd + pair.distance;
            sum += (hash ^ hash >> 29) * kOdd;
        }
        pairs += found.size();
        checksum += sum;
    };
    on_callers(callers, [&](unsigned caller) {
        for (std::size_t first = caller * batch; first < served.queries(); first += callers * batch)
            served.search(first, std::min(batch, served.queries() - first), add);
    });
    return cli::JsonObject()
        .add("pairs", pairs.load())
        .add("checksum", fmt::format("{:016x}", checksum.load()));
}

// Each caller makes its next call as soon as the last has returned.
cli::JsonObject time_calls(const ServedIndex& served, std::size_t batch, unsigned callers,
                           double seconds) {
    std::vector<std::vector<float>> latencies(callers);
    const PairSink ignore = [](std::span<const Pair> /*pairs*/) {};
    const cli::Stopwatch clock;
    on_callers(callers, [&](unsigned caller) {
        std::vector<float> own;
        for (std::size_t first = caller * served.queries() / callers;
             own.empty() || clock.seconds() < seconds; first += batch) {
            const cli::Stopwatch call;
            served.search(first, batch, ignore);
            own.push_back(static_cast<float>(call.seconds()));
        }
        latencies[caller] = std::move(own);
    });
    const double spent = clock.seconds();
    const std::uint64_t peak = cli::peak_memory_bytes();
    std::vector<float> all;
    for (const std::vector<float>& own : latencies) all.insert(all.end(), own.begin(), own.end());
    std::ranges::sort(all);
    const auto percentile = [&](std::size_t rank) {
        return all[(all.size() * rank + 99) / 100 - 1];
    };
    return cli::JsonObject()
        .add("calls", all.size())
        .add("queries_per_second", static_cast<double>(all.size() * batch) / spent)
        .add("median_seconds", percentile(50))
        .add("p99_seconds", percentile(99))
        .add("peak_memory_bytes", peak);
}

}  // namespace

ServedIndex::ServedIndex(const cli::PairSearch& command)
    : options_(command.search), index_(read_reference(command), options_to_build(options_)) {
    const ReadOptions& read = command.common.read;
    const Sequences all = read_first_batch(command.common, index_.reference().alphabet());
    for (std::size_t i = 0; i < std::min(all.size(), kIndexQueries); ++i)
        letters_.push_back(all.letters(i));
    from_letters_.alphabet = all.alphabet();
    from_letters_.aligned = read.aligned;
    from_letters_.execution = options_.execution;
    if (!read.group_by.empty() || !read.v_columns.empty())
        rows_.emplace(all, options_to_build(options_));
}

Sequences ServedIndex::batch(std::size_t first, std::size_t count) const {
    if (rows_) {
        std::vector<std::uint32_t> numbers(count);
        for (std::uint32_t& number : numbers)
            number = static_cast<std::uint32_t>(first++ % queries());
        return rows_->records(numbers, options_.execution);
    }
    std::vector<std::string_view> letters(count);
    for (std::string_view& own : letters) own = letters_[first++ % queries()];
    return make_sequences(letters, from_letters_);
}

void ServedIndex::search(std::size_t first, std::size_t count, const PairSink& sink) const {
    PairOptions options = options_;
    options.index = &index_;
    find_pairs(batch(first, count), options, [&](std::span<const Pair> found) {
        std::vector<Pair> pairs(found.begin(), found.end());
        for (Pair& pair : pairs)
            pair.first = static_cast<std::uint32_t>((first + pair.first) % queries());
        sink(pairs);
    });
}

void serve_index_run(const Words& arguments) {
    if (arguments.size() < 4) throw OptionError("too few arguments for a run of the index");
    const std::size_t batch = std::stoul(arguments[0]);
    const auto callers = static_cast<unsigned>(std::stoul(arguments[1]));
    cli::PairSearch command = cli::parse_pair_search({arguments.begin() + 3, arguments.end()});
    const cli::ThreadLimit limit(command.common.threads);
    command.search.execution.memory = command.common.read.execution.memory = cli::fast_memory();

    const cli::Stopwatch clock;
    const ServedIndex served(command);
    cli::JsonObject json;
    json.add("records", served.size())
        .add("queries", served.queries())
        .add("build_seconds", clock.seconds())
        .add_all(search_all(served, batch, callers))
        .add_all(time_calls(served, batch, callers, std::stod(arguments[2])));
    Output("-").write(json.text());
}

}  // namespace slidesort::bench
