#include "engine/growth/growing_index.hpp"

#include <numeric>

#include "engine/growth/record_keys.hpp"
#include "engine/pairs/model/grouping.hpp"
#include "engine/runtime/sort.hpp"

namespace slidesort::detail {
namespace {

// Every query seeks this key. It has the records whose own keys would be too many.
constexpr std::uint32_t kKeyOfAll = 0;
// The keys of so many records are made by one task, and those of so many tasks are held at once.
constexpr std::size_t kKeyedPerTask = 1024;
constexpr std::size_t kKeyedAtOnce = 256 * kKeyedPerTask;

constexpr std::size_t kUsualKeys = 8;  // of a record or a query

// Remembers the value of the last record's shape, since most neighbours have the same.
template <class Value>
class ByShape {
public:
    template <class Make>
    const Value& of(const Model& model, const Store& store, Record record, const Make& make) {
        const std::pair own(record.length(), store.cuts.number(record.number()));
        if (last_ == known_.end() || last_->first != own) last_ = known_.find(own);
        if (last_ == known_.end()) {
            last_ = known_
                        .emplace(own, make(KeyPlan::shape_under(
                                          model, store.cuts_of(record.number()), own.first)))
                        .first;
        }
        return last_->second;
    }

private:
    using Known = std::map<std::pair<std::uint32_t, std::uint32_t>, Value>;
    Known known_;
    Known::iterator last_ = known_.end();
};

// Joins what fill(begin, end, values) appends for slices of these records, as tasks.
template <class T, class Fill>
Buffer<T> joined_slices(Runtime& runtime, std::size_t begin, std::size_t end, const Fill& fill) {
    std::vector<std::vector<T>> slices((end - begin + kKeyedPerTask - 1) / kKeyedPerTask);
    runtime.for_slices(end - begin, kKeyedPerTask, [&](std::size_t from, std::size_t to) {
        fill(static_cast<std::uint32_t>(begin + from), static_cast<std::uint32_t>(begin + to),
             slices[from / kKeyedPerTask]);
    });
    std::vector<std::size_t> starts{0};
    starts.reserve(slices.size() + 1);
    for (const std::vector<T>& slice : slices) starts.push_back(starts.back() + slice.size());
    Buffer<T> all(starts.back(), runtime.memory());
    runtime.for_each(slices.size(),
                     [&](std::size_t i) { std::ranges::copy(slices[i], all.data() + starts[i]); });
    return all;
}

bool add_query_keys(RecordKeys& keys, const Model& model, const Store& batch, Record query,
                    std::span<const KeyRuns> probes, std::vector<std::uint32_t>& hashes) {
    keys.start(batch, query);
    if (!keys.add(probes, hashes)) return false;
    if (!model.both_strands()) return true;
    keys.turn();
    return keys.add(probes, hashes);
}

// In order, once each, and without those from `bound` on.
void keep_distinct_records(Runtime& runtime, std::vector<std::uint32_t>& records,
                           std::uint32_t bound) {
    // Clearing and reading so many bits costs as much as sorting one number.
    constexpr std::size_t kBitsPerSorted = 2048;
    std::erase_if(records, [&](std::uint32_t record) { return record >= bound; });
    if (records.size() * kBitsPerSorted < bound) {
        sort_in_parallel(runtime, std::span(records), std::less());
        records.erase(std::ranges::unique(records).begin(), records.end());
        return;
    }
    std::vector<std::uint64_t> bits(bound / 64 + 1);
    for (const std::uint32_t record : records) bits[record / 64] |= std::uint64_t{1} << record % 64;
    records.clear();
    for (std::uint32_t at = 0; at < bits.size(); ++at) {
        for (std::uint64_t word = bits[at]; word != 0; word &= word - 1)
            records.push_back(64 * at + static_cast<std::uint32_t>(std::countr_zero(word)));
    }
}

}  // namespace

IndexShapes::Probes IndexShapes::probes(const Model& model, const Shape& query,
                                        std::size_t most) const {
    constexpr std::size_t kMostKnownKeys = std::size_t{1} << 18;
    const std::pair key(model.penalties().limit, query);
    {
        const std::lock_guard lock(mutex_);
        if (const auto found = known_.find(key); found != known_.end())
            return found->second->size() <= most ? found->second : nullptr;
    }
    std::vector<KeyRuns> made;
    for (const auto& [shape, plan] : plans) {
        if (!plan->add_probes(model, query, std::min(most, kMostKnownKeys), made)) return nullptr;
    }
    const std::lock_guard lock(mutex_);
    if (known_keys_ > kMostKnownKeys) known_.clear();
    known_keys_ = (known_.empty() ? 0 : known_keys_) + made.size() + 1;
    return known_[key] = std::make_shared<const std::vector<KeyRuns>>(std::move(made));
}

GrowingIndex::GrowingIndex(const Store& first, const PairOptions& options)
    : model_(options.model, options.max_distance, std::nullopt),
      memory_(memory_of(options.execution)),
      given_alphabet_(first.is_alphabet_given()),
      keys_(memory_) {
    const auto shapes = std::make_shared<IndexShapes>();
    shapes->kind = {.alphabet = first.alphabet(),
                    .group_columns = first.group_columns,
                    .notes = false,
                    .v_genes = first.v_genes};
    view_.shapes = shapes;
}

GrowingIndex::View GrowingIndex::view() const {
    const std::lock_guard lock(view_mutex_);
    return view_;
}

// The first batch that has letters decides the alphabet, and the group columns if there are none.
std::shared_ptr<const IndexShapes> GrowingIndex::shapes_with(const View& view,
                                                             const Store& batch) const {
    std::shared_ptr<IndexShapes> more;
    ByShape<bool> seen;
    for (std::uint32_t i = 0; i < batch.size(); ++i) {
        if (batch[i].length() == 0) continue;
        seen.of(model_, batch, batch[i], [&](const Shape& shape) {
            if ((more ? *more : *view.shapes).plans.contains(shape)) return true;
            if (!more) {
                more = std::make_shared<IndexShapes>();
                more->kind = view.shapes->kind;
                more->plans = view.shapes->plans;
            }
            if (more->plans.empty() && !given_alphabet_) more->kind.alphabet = batch.alphabet();
            if (more->plans.empty() && more->kind.group_columns.empty())
                more->kind.group_columns = batch.group_columns;
            if (more->plans.empty()) more->kind.v_genes = batch.v_genes;
            const auto number = static_cast<std::uint32_t>(more->plans.size());
            more->plans[shape] =
                std::make_shared<KeyPlan>(model_, more->kind.alphabet, shape, number);
            return true;
        });
    }
    return more ? more : view.shapes;
}

// If it fails midway, the keys that it has added only bring candidates in vain.
std::uint32_t GrowingIndex::add(const Store& batch, const Execution& execution,
                                const std::function<void(const View&)>& before) {
    std::uint32_t first = 0;
    // Or this thread, while it waits for its tasks, might take up another call of this function.
    Runtime::isolate([&] {
        const std::lock_guard turn(adding_);
        View next = view();
        first = next.size;
        if (batch.size() > kMaxRecords - 1 - first) throw Error("the index has too many records");
        next.shapes = shapes_with(next, batch);
        check_batch(model_, next.shapes->kind, batch);
        if (before) before(next);
        Workspace work(execution, 0);
        work.runtime().run([&] {
            add_items(work, batch, first);
            add_keys(work.runtime(), *next.shapes, batch, first);
        });
        next.size += batch.size();
        next.longest = std::max(next.longest, batch.longest());
        const std::lock_guard lock(view_mutex_);
        view_ = std::move(next);
    });
    return first;
}

void GrowingIndex::add_items(Workspace& work, const Store& batch, std::uint32_t first) {
    for (std::size_t page = 0; std::uint64_t{1} << page <= std::uint64_t{first} + batch.size();
         ++page) {
        if (places_[page].empty()) places_[page] = {std::size_t{1} << page, memory_};
    }
    const auto keep = [&](std::size_t /*slab*/, std::uint32_t /*entries*/, std::string_view bytes) {
        Buffer<char> fragment(bytes, memory_);
        for_each_item({fragment.data(), fragment.size()}, [&](const Item& own) {
            *const_cast<const char**>(place_of(own.number)) = own.bytes.data();
        });
        const std::lock_guard lock(fragments_mutex_);
        fragments_.push_back(std::move(fragment));
    };
    make_items(work, batch, first, {.names = true, .weights = true, .empty_records = true}, keep);
}

void GrowingIndex::add_keys(Runtime& runtime, const IndexShapes& shapes, const Store& batch,
                            std::uint32_t first) {
    const auto fill = [&](std::uint32_t begin, std::uint32_t end,
                          std::vector<KeyedRecord>& entries) {
        RecordKeys keys(model_, shapes.kind.alphabet, shapes.kind.group_columns);
        ByShape<const KeyPlan*> plans;
        entries.reserve(kUsualKeys * (end - begin));
        std::vector<std::uint32_t> hashes;
        for (std::uint32_t i = begin; i < end; ++i) {
            const Record record = batch[i];
            if (record.length() == 0) continue;
            const KeyPlan* const plan = plans.of(model_, batch, record, [&](const Shape& shape) {
                return shapes.plans.at(shape).get();
            });
            keys.start(batch, record);
            hashes.clear();
            if (!keys.add(plan->keys(), hashes)) hashes.assign(1, kKeyOfAll);
            for (const std::uint32_t hash : hashes) entries.push_back({hash, first + i});
        }
    };
    for (std::size_t at = 0; at < batch.size(); at += kKeyedAtOnce) {
        const auto entries = joined_slices<KeyedRecord>(
            runtime, at, std::min<std::size_t>(at + kKeyedAtOnce, batch.size()), fill);
        keys_.add(runtime, {entries.data(), entries.size()});
    }
}

std::vector<std::uint32_t> GrowingIndex::candidates(Runtime& runtime, const View& view,
                                                    const Store& batch, const Model& model) const {
    // To seek so many keys costs as much as to load and search a record.
    constexpr std::size_t kKeysPerRecord = 8;
    constexpr std::size_t kFreeKeys = 4096;
    const IndexShapes& shapes = *view.shapes;
    const std::size_t most = (kKeysPerRecord * view.size + kFreeKeys) / std::max(batch.size(), 1U);
    std::atomic<bool> takes_all = false;
    const auto fill = [&](std::uint32_t begin, std::uint32_t end,
                          std::vector<std::uint32_t>& hashes) {
        RecordKeys keys(model, shapes.kind.alphabet, shapes.kind.group_columns);
        ByShape<IndexShapes::Probes> by_shape;
        hashes.reserve(kUsualKeys * (end - begin) + 1);
        hashes.push_back(kKeyOfAll);
        for (std::uint32_t i = begin; i < end && !takes_all; ++i) {
            const Record query = batch[i];
            if (query.length() == 0) continue;
            const auto& probes = by_shape.of(model, batch, query, [&](const Shape& shape) {
                return shapes.probes(model, shape, most);
            });
            if (!probes || !add_query_keys(keys, model, batch, query, *probes, hashes))
                takes_all = true;
        }
    };
    std::vector<std::uint32_t> records;
    std::mutex mutex;
    for (std::size_t at = 0; at < batch.size() && !takes_all; at += kKeyedAtOnce) {
        const auto hashes = joined_slices<std::uint32_t>(
            runtime, at, std::min<std::size_t>(at + kKeyedAtOnce, batch.size()), fill);
        if (takes_all) break;
        keys_.find(runtime, {hashes.data(), hashes.size()},
                   [&](std::span<const std::uint32_t> found) {
                       const std::lock_guard lock(mutex);
                       records.insert(records.end(), found.begin(), found.end());
                   });
        keep_distinct_records(runtime, records, view.size);
    }
    if (takes_all) {
        records.resize(view.size);
        std::iota(records.begin(), records.end(), 0U);
    }
    return records;
}

bool GrowingIndex::few_candidates(const View& view, const Store& batch, Record query,
                                  const Model& model, std::size_t most,
                                  std::vector<std::uint32_t>& records) const {
    const IndexShapes& shapes = *view.shapes;
    const auto probes = shapes.probes(
        model, KeyPlan::shape_under(model, batch.cuts_of(query.number()), query.length()), most);
    RecordKeys keys(model, shapes.kind.alphabet, shapes.kind.group_columns);
    std::vector<std::uint32_t> hashes;
    hashes.reserve(probes ? probes->size() + 1 : 0);
    hashes.push_back(kKeyOfAll);
    if (!probes || !add_query_keys(keys, model, batch, query, *probes, hashes)) return false;
    records.clear();
    keys_.find(hashes, most, records);
    if (records.size() > most) return false;
    std::ranges::sort(records);
    records.erase(std::ranges::unique(records).begin(), records.end());
    records.erase(std::ranges::lower_bound(records, view.size), records.end());
    for (const std::uint32_t record : records) prefetch_place(record);
    for (const std::uint32_t record : records) prefetch_padded(*place_of(record));
    return true;
}

Sequences GrowingIndex::load(Workspace& work, const View& view,
                             std::span<const std::uint32_t> records) const {
    constexpr std::size_t kLoadedPerTask = 2048;
    constexpr std::size_t kAhead = 16;
    std::vector<std::vector<Fragment>> slices((records.size() + kLoadedPerTask - 1) /
                                              kLoadedPerTask);
    work.runtime().for_slices(
        records.size(), kLoadedPerTask, [&](std::size_t begin, std::size_t end) {
            GrowingBuffer<char> bytes(work.memory());
            bytes.room(work.most_fragment_bytes());
            std::uint32_t entries = 0;
            for (std::size_t i = begin; i < end; ++i) {
                prefetch_place(records[std::min(i + 2 * kAhead, end - 1)]);
                prefetch_padded(*place_of(records[std::min(i + kAhead, end - 1)]));
                const std::string_view own = item(records[i]).bytes;
                bytes.end_at(copy_padded(own.data(), own.size(), bytes.room(own.size())));
                ++entries;
                if (bytes.size() + own.size() <= work.most_fragment_bytes() && i + 1 < end)
                    continue;
                slices[begin / kLoadedPerTask].push_back({0,
                                                          std::exchange(entries, 0),
                                                          static_cast<std::uint32_t>(bytes.size()),
                                                          {bytes.span(), work.memory()}});
                bytes.clear();
            }
        });
    std::vector<Fragment> fragments;
    for (std::vector<Fragment>& slice : slices)
        std::ranges::move(slice, std::back_inserter(fragments));
    // The store may outlast the workspace, and so takes none of its memory.
    Execution execution = work.runtime().execution();
    execution.memory = memory_;
    Runtime runtime(execution);
    return load_items(runtime, work, view.shapes->kind, {fragments});
}

void check_batch(const Model& model, const ItemKind& kind, const Store& batch) {
    if (batch.aligned) throw OptionError("an alignment is compared only with another alignment");
    if (batch.letters() == 0) return;
    check_groups(kind.group_columns, batch.group_columns);
    check_v_genes(model.metric(), kind.v_genes, batch.v_genes);
    if (batch.is_alphabet_given() && batch.alphabet() != kind.alphabet)
        throw OptionError("one collection was read as DNA and the other as protein");
    check_model(model, kind.alphabet, {false, true, !batch.cuts.empty()});
}

}  // namespace slidesort::detail
