// The reader of a share numbers its items from 0. The numbers, and the places in warnings, are
// mended once all shares are counted.
#include "engine/divide/input/item_reader.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <set>

#include "engine/divide/input/reading_memory.hpp"
#include "engine/pairs/model/grouping.hpp"

namespace slidesort::detail {
namespace {

// The lower bits of a fragment's order are the number of its first item.
constexpr unsigned kNumberBits = 32;

RecordFacts facts_of(const Store& store) {
    RecordFacts facts{store.foreign_letters(), store.telling_letters(), kMaxLetters,
                      store.longest(),         !store.cuts.empty(),     groups_overlap(store)};
    for (const Slab& slab : store.slabs()) {
        for (std::uint32_t i = 0; i < slab.count && slab.letters.least == 0; ++i) {
            if (slab.letters.size(i) > 0)
                facts.shortest = std::min(facts.shortest, slab.letters.size(i));
        }
        if (slab.letters.least > 0) facts.shortest = std::min(facts.shortest, slab.letters.least);
    }
    return facts;
}

// Adds `before` to a number that follows this prefix.
void shift_place(std::string& where, std::string_view prefix, std::uint64_t before) {
    if (!where.starts_with(prefix)) return;
    std::uint64_t number = 0;
    const auto [rest, error] =
        std::from_chars(where.data() + prefix.size(), where.data() + where.size(), number);
    if (error == std::errc()) where = fmt::format("{}{}{}", prefix, number + before, rest);
}

class ItemReader {
public:
    ItemReader(Workspace& work, const ItemReading& reading, const FileList& files, bool divide)
        : work_(work),
          ranks_(work.ranks()),
          reading_(reading),
          files_(files),
          shares_(plan_shares(ranks_, reading.files, reading.options, divide)),
          reports_(shares_.size()),
          dealing_(std::ranges::any_of(shares_, &InputShare::dealt)),
          memory_(work, reading.options),
          read_{{Bins(work, ranks_.size()), ranks_.rank()}} {}

    // None if any rank could not read its share of a file.
    std::optional<ReadItems> read() {
        const bool failed = !read_own_shares();
        while (read_.list.bins.exchange(ranks_)) {
        }
        if (sum_over(ranks_, failed ? 1 : 0) > 0) return std::nullopt;
        work_.plan_for(item_bytes_ / (dealing_ ? ranks_.size() : 1));
        if (full_) work_.fail_full();
        require_one_kind(read_.sources);
        require_one_kind(read_.mate_sources);

        exchange_reports(ranks_, shares_, reports_);
        renumber(add_up_reports());
        const Alphabet alphabet = read_.facts.alphabet(reading_.options.alphabet);
        if (reading_.options.max_unknown && judged_as_.value_or(alphabet) != alphabet)
            throw Error(
                "the input starts in another alphabet than most of it has, so its unknown letters "
                "were misjudged; give --alphabet");
        if (ranks_.rank() == 0) pass_on_warnings(alphabet);
        return std::move(read_);
    }

private:
    bool read_own_shares() {
        Runtime runtime(memory_.options().execution);
        double bytes = 0;
        for (const InputShare& share : shares_)
            bytes += share.reader == ranks_.rank() ? share.bytes : 0;
        for (std::size_t i = 0; i < shares_.size(); ++i) {
            if (shares_[i].reader != ranks_.rank()) continue;
            FileJob job = files_.job(shares_[i].file, runtime.threads());
            job.options.execution = runtime.execution();
            job.progress_per_byte = bytes > 0 ? 1 / bytes : 0;
            job.share = shares_[i].shard;
            try {
                memory_.run([&] { read_share(runtime, job, i); });
            } catch (const Error&) {
                if (job.share.parts == 1) throw;
                return false;
            }
        }
        return true;
    }

    void read_share(Runtime& runtime, const FileJob& job, std::size_t share) {
        ShareReport& report = reports_[share];
        ReadOptions options = job.options;
        std::set<std::string> samples;
        CollectionBuilder collection(options);
        collection.decides_alphabet = false;
        collection.take_batch = [&] {
            options.alphabet = judged_as_.value_or(options.alphabet);
            const Sequences batch(collection.build(runtime, options));
            std::ranges::move(batch.store().samples.texts_in_order(),
                              std::inserter(samples, samples.end()));
            note(batch, report);
            files_.show(batch.store());
            add_items(batch.store(), share);
        };
        read_file(runtime, job, memory_.limits(), collection);
        collection.take_batch();
        report.records = collection.records;
        report.lines = collection.lines;
        report.protein_symbol = collection.protein_symbol();
        std::ranges::copy(collection.left_out.tallies(), std::back_inserter(report.left_out));
        report.samples.assign(samples.begin(), samples.end());
        std::ranges::move(collection.sources, std::back_inserter(read_.sources));
        std::ranges::move(collection.mate_sources, std::back_inserter(read_.mate_sources));
    }

    void note(const Sequences& batch, ShareReport& report) {
        DistanceModel judged{
            .metric = reading_.model.metric == Metric::hamming ? Metric::hamming : Metric::edit,
            .unknown = reading_.model.unknown};
        add_new_warnings(batch.warnings(), report.warnings);
        // V genes need their metric, which would refuse a batch that looks like DNA by chance.
        if (batch.store().v_genes > 0) judged.metric = Metric::tcrdist;
        if (judged.metric != Metric::tcrdist || batch.alphabet() != Alphabet::dna) {
            add_new_warnings(
                search_warnings(batch, {.model = judged, .execution = work_.runtime().execution()}),
                report.warnings);
        }
        report.facts += facts_of(batch.store());
        if (batch.store().telling_letters() > 0) judged_as_ = batch.alphabet();
    }

    void add_items(const Store& store, std::size_t share) {
        Bins& bins = read_.list.bins;
        const auto add = [&](std::size_t slab, std::uint32_t entries, std::string_view bytes) {
            item_bytes_ += bytes.size();
            const std::size_t rank =
                shares_[share].dealt ? (slabs_ + slab) % ranks_.size() : ranks_.rank();
            try {
                if (!full_)
                    bins.add(rank, share << kNumberBits | Item(bytes).number, entries, bytes);
            } catch (const FolderFull&) {
                full_ = true;  // The rest is only counted, to say how much room would do.
            }
        };
        make_items(work_, store, static_cast<std::uint32_t>(store.records_before), reading_.choice,
                   add);
        slabs_ += store.slabs().size();
        if (dealing_) bins.exchange(ranks_, true);
    }

    // Lets their places count from the start of the file or input. Returns the number of each
    // share's first record.
    std::vector<std::uint32_t> add_up_reports() {
        std::vector<std::uint32_t> firsts;
        std::set<std::string> samples;
        std::uint64_t& records = read_.list.records;
        for (std::uint64_t i = 0, lines = 0; i < shares_.size(); ++i) {
            ShareReport& report = reports_[i];
            if (shares_[i].shard.part == 1) lines = 0;
            const auto shift = [&](std::string& where) {
                shift_place(where, input_name(reading_.files[shares_[i].file]) + ':', lines);
                shift_place(where, "record ", records);
            };
            for (Warning& warning : report.warnings) shift(warning.where);
            for (LeftOutTally& tally : report.left_out) shift(tally.where);
            shift(report.protein_symbol.where);
            firsts.push_back(static_cast<std::uint32_t>(records));
            records += report.records;
            lines += report.lines;
            read_.facts += report.facts;
            samples.insert(report.samples.begin(), report.samples.end());
        }
        if (records > kMaxRecords) throw Error(kTooManyRecords);
        read_.samples.assign(samples.begin(), samples.end());
        return firsts;
    }

    void renumber(std::span<const std::uint32_t> firsts) {
        if (firsts.size() < 2) return;
        read_.list.bins.rewrite(ranks_.rank(), [&](std::uint64_t order, std::span<char> bytes) {
            for_each_item({bytes.data(), bytes.size()}, [&](const Item& item) {
                const std::uint32_t number = firsts[order >> kNumberBits] + item.number;
                std::memcpy(bytes.data() + (item.bytes.data() - bytes.data()), &number,
                            sizeof number);
            });
        });
    }

    void pass_on_warnings(Alphabet alphabet) {
        std::vector<Warning> warnings;
        for (const ShareReport& report : reports_) {
            refuse_in_dna(report.protein_symbol, alphabet);
            add_new_warnings(report.warnings, warnings);
            for (const LeftOutTally& tally : report.left_out) read_.left_out.add(tally);
        }
        read_.left_out.require_any_kept(read_.list.records);
        add_new_warnings(read_.left_out.warnings(read_.list.records), warnings);
        add_new_warnings(shared_samples(reading_.files, reading_.options, read_.samples), warnings);
        if (reading_.warn) std::ranges::for_each(warnings, reading_.warn);
    }

    Workspace& work_;
    Ranks& ranks_;
    const ItemReading& reading_;
    const FileList& files_;
    std::vector<InputShare> shares_;
    std::vector<ShareReport> reports_;
    bool dealing_;
    ReadingMemory memory_;
    ReadItems read_;

    std::size_t slabs_ = 0;  // that have been dealt
    std::atomic<std::uint64_t> item_bytes_ = 0;
    std::atomic<bool> full_ = false;
    // The first batch that has a letter decides which letters are unknown in all later ones.
    std::optional<Alphabet> judged_as_;
};

}  // namespace

RecordFacts& RecordFacts::operator+=(const RecordFacts& other) {
    foreign_letters += other.foreign_letters;
    telling_letters += other.telling_letters;
    shortest = std::min(shortest, other.shortest);
    longest = std::max(longest, other.longest);
    has_parts = has_parts || other.has_parts;
    groups_overlap = groups_overlap || other.groups_overlap;
    return *this;
}

ReadItems read_items(Workspace& work, const ItemReading& reading) {
    const FileList files(reading.files, reading.options, reading.extras);
    for (bool divide = true;; divide = false) {
        auto read = ItemReader(work, reading, files, divide).read();
        if (read) return std::move(*read);
    }
}

}  // namespace slidesort::detail
