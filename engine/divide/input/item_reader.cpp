// A piece is a file, or one rank's part of a file. Its reader numbers its items from 0, and the
// numbers are mended once all pieces are counted.
#include "engine/divide/input/item_reader.hpp"

#include "engine/divide/input/input_plan.hpp"
#include "engine/divide/input/piece_warnings.hpp"
#include "engine/divide/input/reading_memory.hpp"
#include "engine/pairs/model/grouping.hpp"
#include "engine/read/detect/read_options.hpp"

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

class ItemReader {
public:
    ItemReader(Workspace& work, const ItemReading& reading, std::vector<InputPiece> pieces)
        : work_(work),
          ranks_(work.ranks()),
          reading_(reading),
          pieces_(std::move(pieces)),
          dealing_(std::ranges::any_of(pieces_, &InputPiece::dealt)),
          memory_(work, reading.options),
          options_(memory_.options()),
          bins_(work, ranks_.size()),
          starts_(pieces_.size() + 1) {}

    // None if any rank could not read its part of a file.
    std::optional<ReadItems> read() {
        const bool failed = !read_own_pieces();
        while (bins_.exchange(ranks_)) {
        }
        if (sum_over(ranks_, failed ? 1 : 0) > 0) return std::nullopt;
        work_.plan_for(item_bytes_ / (dealing_ ? ranks_.size() : 1));
        if (full_) work_.fail_full();

        count_pieces();
        RecordFacts all;
        for (const RecordFacts& facts : gathered(ranks_, std::vector{facts_})) all += facts;
        const Alphabet alphabet = all.alphabet(options_.alphabet);
        if (options_.max_unknown && judged_as_.value_or(alphabet) != alphabet)
            throw Error(
                "the input starts in another alphabet than most of it has, so its unknown letters "
                "were misjudged; give --alphabet");
        LeftOut left_out = warnings_.pass_on(ranks_, pieces_, starts_, reading_, alphabet);
        return ReadItems{
            {std::move(bins_), ranks_.rank(), starts_.back().records}, all, std::move(left_out)};
    }

private:
    bool read_own_pieces() {
        Runtime runtime(options_.execution);
        double bytes = 0;
        for (const InputPiece& piece : pieces_)
            bytes += piece.reader == ranks_.rank() ? piece.bytes : 0;
        for (piece_ = 0; piece_ < pieces_.size(); ++piece_) {
            const InputPiece& piece = pieces_[piece_];
            if (piece.reader != ranks_.rank()) continue;
            try {
                memory_.run([&] { read_piece(runtime, piece, bytes > 0 ? 1 / bytes : 0); });
            } catch (const Error&) {
                if (piece.share.parts == 1) throw;
                return false;
            }
        }
        return true;
    }

    void read_piece(Runtime& runtime, const InputPiece& piece, double progress_per_byte) {
        if (!options_.mates.empty()) {
            const Sequences all = read_files(reading_.files, options_, {});
            take(all);
            warnings_.add(piece_, all.store().left_out);
            return;
        }
        FileOptions options = options_for_file(options_, piece.file, reading_.files.size());
        CollectionBuilder collection(options);
        collection.decides_alphabet = false;
        collection.take_batch = [&] {
            options.alphabet = judged_as_.value_or(options.alphabet);
            take(Sequences(collection.build(runtime, options)));
        };
        starts_[piece_ + 1].lines = read_file(runtime,
                                              {reading_.files[piece.file], options,
                                               runtime.threads(), progress_per_byte, piece.share},
                                              memory_.limits(), collection);
        while (!collection.batch_ends.empty()) collection.take_batch();
        collection.take_batch();
        warnings_.add(piece_, collection.left_out);
        warnings_.add_error_in_dna(piece_, collection.protein_symbol());
    }

    void take(const Sequences& batch) {
        const Store& store = batch.store();
        const DistanceModel judged{
            .metric = reading_.model.metric == Metric::hamming ? Metric::hamming : Metric::edit,
            .unknown = reading_.model.unknown};
        warnings_.add(piece_, store.warnings);
        warnings_.add(piece_, search_warnings(batch, {.model = judged,
                                                      .execution = work_.runtime().execution()}));
        facts_ += facts_of(store);
        if (store.telling_letters() > 0) judged_as_ = store.alphabet();
        starts_[piece_ + 1].records += store.size();
        const auto add = [&](std::size_t part, std::uint32_t entries, std::string_view bytes) {
            item_bytes_ += bytes.size();
            const std::size_t rank =
                pieces_[piece_].dealt ? (parts_ + part) % ranks_.size() : ranks_.rank();
            try {
                if (!full_)
                    bins_.add(rank, piece_ << kNumberBits | Item(bytes).number, entries, bytes);
            } catch (const FolderFull&) {
                full_ = true;  // The rest is only counted, to say how much room would do.
            }
        };
        make_items(work_, store, store.records_before, reading_.choice, add);
        parts_ += store.slabs().size();
        if (dealing_) bins_.exchange(ranks_, true);
    }

    // Turns the counts of the pieces into their starts, and mends the numbers.
    void count_pieces() {
        std::vector<PieceStart> own;
        for (std::size_t i = 0; i < pieces_.size(); ++i) {
            if (pieces_[i].reader == ranks_.rank()) own.push_back(starts_[i + 1]);
        }
        const std::vector<PieceStart> all = gathered(ranks_, own);
        auto next = all.begin();
        for (unsigned rank = 0; rank < ranks_.size(); ++rank) {
            for (std::size_t i = 0; i < pieces_.size(); ++i) {
                if (pieces_[i].reader == rank) starts_[i + 1] = *next++;
            }
        }
        for (std::size_t i = 0; i < pieces_.size(); ++i) {
            const bool ends_file = pieces_[i].share.part == pieces_[i].share.parts;
            starts_[i + 1].records += starts_[i].records;
            starts_[i + 1].lines = ends_file ? 0 : starts_[i + 1].lines + starts_[i].lines;
        }
        if (starts_.back().records > kMaxRecords)
            throw Error("the input is over the limit of 4,294,967,295 records");
        if (pieces_.size() < 2) return;
        bins_.rewrite(ranks_.rank(), [&](std::uint64_t order, std::span<char> bytes) {
            const auto first = static_cast<std::uint32_t>(starts_[order >> kNumberBits].records);
            for_each_item({bytes.data(), bytes.size()}, [&](const Item& item) {
                const std::uint32_t number = first + item.number;
                std::memcpy(bytes.data() + (item.bytes.data() - bytes.data()), &number,
                            sizeof number);
            });
        });
    }

    Workspace& work_;
    Ranks& ranks_;
    const ItemReading& reading_;
    std::vector<InputPiece> pieces_;
    bool dealing_;
    ReadingMemory memory_;
    const ReadOptions& options_;
    Bins bins_;
    std::vector<PieceStart> starts_;  // until they are summed, that of the next piece is a count

    std::size_t piece_ = 0;
    std::size_t parts_ = 0;
    std::atomic<std::uint64_t> item_bytes_ = 0;
    std::atomic<bool> full_ = false;
    RecordFacts facts_;
    // The first batch that has a letter decides which letters are unknown in all later ones.
    std::optional<Alphabet> judged_as_;
    PieceWarnings warnings_;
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
    check_options(reading.options);
    for (bool divide = true;; divide = false) {
        auto read = ItemReader(work, reading,
                               plan_input(work.ranks(), reading.files, reading.options, divide))
                        .read();
        if (read) return std::move(*read);
    }
}

}  // namespace slidesort::detail
