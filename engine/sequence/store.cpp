#include "engine/sequence/store.hpp"

#include <stdexcept>

#include <slidesort/error.hpp>

#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/loops.hpp"
#include "engine/sequence/plane_writer.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort {
namespace detail {
namespace {

Record checked(const Store& store, std::size_t record) {
    if (record >= store.size()) throw std::out_of_range("no record " + std::to_string(record));
    return store[static_cast<std::uint32_t>(record)];
}

Values gathered(Runtime& runtime, std::span<Slab> slabs, LocalValues Slab::* member) {
    std::vector<LocalValues> all;
    for (Slab& slab : slabs) all.emplace_back(std::move(slab.*member)).records = slab.count;
    return {runtime, all};
}

// The result is empty if all its sources are.
template <std::size_t Planes>
Buffer<std::uint64_t> repacked(Runtime& runtime, const Slab& slab,
                               std::span<const std::uint32_t> starts, const Store* mates,
                               Buffer<std::uint64_t> Slab::* planes) {
    const auto lacks_planes = [&](const Slab& own) { return (own.*planes).empty(); };
    std::span<const Slab> of_mates;
    if (mates != nullptr)
        of_mates = {&(*mates)[slab.first].slab, &(*mates)[slab.first + slab.count - 1].slab + 1};
    if (lacks_planes(slab) && std::ranges::all_of(of_mates, lacks_planes)) return {};
    // The words beyond the letters lie in the buffer's padding.
    auto packed = runtime.tight_memory().array<std::uint64_t>((starts.back() + 63) / 64 * Planes);
    PlaneWriter<Planes> writer(packed.data());
    const auto append = [&](Record record) {
        writer.append(record.slab.*planes, record.slab.letters.start(record.index),
                      record.length());
    };
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        if (starts[i] == starts[i + 1]) continue;
        append({slab, i});
        if (mates != nullptr) append((*mates)[slab.first + i]);
    }
    return packed;
}

void repack_patches(Slab& slab, std::span<const std::uint32_t> starts) {
    std::uint32_t kept = 0;
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        const std::span<const Patch> own = Record{slab, i}.patches();
        slab.patch_starts[i] = kept;
        if (starts[i] == starts[i + 1]) continue;
        for (const Patch patch : own) slab.patches[kept++] = patch;
    }
    slab.patch_starts[slab.count] = kept;
}

}  // namespace

Alphabet alphabet_by_share(std::uint64_t foreign, std::uint64_t letters) {
    return foreign * 10 <= letters ? Alphabet::dna : Alphabet::protein;
}

Store::Store(std::vector<Slab> slabs, Alphabet alphabet)
    : slabs_(std::move(slabs)),
      alphabet_forced_(alphabet != Alphabet::automatic),
      alphabet_(alphabet) {
    std::erase_if(slabs_, [](const Slab& slab) { return slab.count == 0; });
    for (std::uint32_t i = 0; i < slabs_.size(); ++i) {
        Slab& slab = slabs_[i];
        slab.first = size_;
        size_ += slab.count;
        letters_ += slab.letters.start(slab.count);
        telling_letters_ += slab.letters.start(slab.count) - slab.neutral_letters;
        foreign_letters_ += slab.foreign_letters - slab.neutral_letters;
        slab_near_.resize((std::size_t{size_} + kIndexStep - 1) / kIndexStep, i);
    }
    if (!alphabet_forced_) alphabet_ = alphabet_by_share(foreign_letters_, telling_letters_);
}

std::uint32_t Store::longest() const {
    std::uint32_t most = 0;
    for (const Slab& slab : slabs_) most = std::max(most, slab.letters.most);
    return most;
}

void Store::gather_values(Runtime& runtime) {
    groups = gathered(runtime, slabs_, &Slab::groups);
    samples = gathered(runtime, slabs_, &Slab::samples);
    cuts = gathered(runtime, slabs_, &Slab::cuts);
}

void Store::drop_letters(Runtime& runtime, const std::function<bool(Record)>& drops) {
    const auto cuts_of_kept = [&](Record record) {
        return drops(record) ? std::nullopt : std::optional(cuts.of(record.number()));
    };
    runtime.for_each(slabs_.size(),
                     [&](std::size_t i) { repack(runtime, slabs_[i], cuts_of_kept); });
    cuts = gathered(runtime, slabs_, &Slab::cuts);
    letters_ = 0;
    for (const Slab& slab : slabs_) letters_ += slab.letters.start(slab.count);
}

void Store::spell_out_few_names(Runtime& runtime) {
    // More would not stay in the cache, and the packed names would then be as quick to write.
    constexpr std::uint64_t kMostBytes = std::uint64_t{16} << 20;
    std::uint64_t bytes = 0;
    for (const Slab& slab : slabs_) bytes += std::uint64_t{slab.count} * slab.names.longest();
    if (bytes > kMostBytes || runtime.frugal()) return;
    runtime.for_each(slabs_.size(), [&](std::size_t i) {
        slabs_[i].names.spell_out(slabs_[i].count, runtime.tight_memory());
    });
}

Alphabet Store::alphabet_with(const Store& other) const {
    if (alphabet_ == other.alphabet_) return alphabet_;
    if (alphabet_forced_ && other.alphabet_forced_) {
        throw OptionError("one collection was read as DNA and the other as protein");
    }
    if (alphabet_forced_ || other.alphabet_forced_)
        return alphabet_forced_ ? alphabet_ : other.alphabet_;
    return alphabet_by_share(foreign_letters_ + other.foreign_letters_,
                             telling_letters_ + other.telling_letters_);
}

bool Store::has_counts() const {
    return std::ranges::any_of(slabs_, [](const Slab& slab) { return !slab.abundances.empty(); });
}

void Store::check_total_abundance(Runtime& runtime) const {
    // There are fewer than 2^32 records, so it takes a count of over 32 bits to overflow.
    const auto large = [&](std::size_t record) {
        return (*this)[static_cast<std::uint32_t>(record)].abundance() >> 32 != 0;
    };
    if (!has_counts() || count_in_parallel(runtime, size_, large) == 0) return;
    std::uint64_t total = 0;
    for (std::uint32_t record = 0; record < size_; ++record) {
        if (__builtin_add_overflow(total, (*this)[record].abundance(), &total))
            throw Error("record " + std::to_string(record + 1) +
                        ": the abundances up to here add up to more than 64 bits hold");
    }
}

void repack(Runtime& runtime, Slab& slab, const CutsOfKept& cuts_of, const Store* mates) {
    ValueTable cuts(runtime.memory());
    std::vector<std::uint32_t> starts{0};
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        const std::optional<std::string_view> own = cuts_of({slab, i});
        starts.push_back(starts.back());
        if (!own) continue;
        starts.back() +=
            slab.letters.size(i) + (mates != nullptr ? (*mates)[slab.first + i].length() : 0);
        if (own->empty()) continue;
        cuts.append(*own);
        cuts.close_for(i);
    }
    slab.cuts = cuts.pack(slab.count);
    if (mates == nullptr && starts.back() == slab.letters.start(slab.count)) return;
    if (slab.patched()) repack_patches(slab, starts);
    slab.low = repacked<2>(runtime, slab, starts, mates, &Slab::low);
    slab.upper = repacked<3>(runtime, slab, starts, mates, &Slab::upper);
    slab.lower_case = repacked<1>(runtime, slab, starts, mates, &Slab::lower_case);
    slab.letters = Extents::of(starts, runtime.tight_memory());
}

void require_plain_records(const Store& store, std::string_view job) {
    if (store.aligned)
        throw OptionError(std::string(job) + " takes no alignment; pairs and cluster do");
    if (store.v_genes > 0)
        throw OptionError(std::string(job) + " takes no V genes; pairs and cluster do");
    if (store.cuts.empty() && store.group_columns.empty()) return;
    throw OptionError(std::string(job) + " compares single sequences, and these records have " +
                      (store.cuts.empty() ? "groups" : "several parts") +
                      "; pairs and cluster take those");
}

void require_samples(const Store& store) {
    if (store.size() > 0 && store.samples.empty())
        throw OptionError("these sequences were read without their samples");
}

void require_dna(Alphabet alphabet) {
    if (alphabet != Alphabet::dna)
        throw OptionError(
            "both strands can be searched in DNA only, and these sequences are protein");
}

}  // namespace detail

Sequences::Sequences(std::shared_ptr<const detail::Store> store) : store_(std::move(store)) {}

std::size_t Sequences::size() const { return store_->size(); }

Alphabet Sequences::alphabet() const { return store_->alphabet(); }

const std::vector<Warning>& Sequences::warnings() const { return store_->warnings; }

std::map<std::string, std::uint64_t> Sequences::left_out(bool skip_unknown) const {
    detail::LeftOut all = store_->left_out;
    if (skip_unknown && !store_->counts_skipped) {
        const Execution execution;
        detail::Runtime runtime(execution);
        runtime.run([&] { all += detail::count_unknown(runtime, *store_); });
    }
    return all.by_reason();
}

bool Sequences::has_parts() const { return !store_->cuts.empty(); }

const std::vector<std::size_t>& Sequences::records_by_file() const {
    return store_->records_by_file;
}

std::string Sequences::name(std::size_t record) const {
    const std::string name = detail::checked(*store_, record).name();
    return name.empty()
               ? std::to_string(store_->number_in_input(static_cast<std::uint32_t>(record)) + 1)
               : name;
}

std::string_view Sequences::header(std::size_t record) const {
    return detail::checked(*store_, record).header();
}

std::string Sequences::letters(std::size_t record) const {
    const detail::Record stored = detail::checked(*store_, record);
    const detail::Cuts cuts = store_->cuts_of(stored.number());
    std::string text(stored.length() + cuts.parts() - 1, ' ');
    detail::decode(stored, alphabet(), text.data());
    cuts.separate(text.data(), stored.length());
    return text;
}

std::size_t Sequences::length(std::size_t record) const {
    return detail::checked(*store_, record).length();
}

std::uint64_t Sequences::abundance(std::size_t record) const {
    return detail::checked(*store_, record).abundance();
}

std::string_view Sequences::group(std::size_t record) const {
    return detail::without_loops(
        store_->groups_as_written().of(detail::checked(*store_, record).number()));
}

std::string_view Sequences::sample(std::size_t record) const {
    const std::uint32_t number = detail::checked(*store_, record).number();
    return store_->wide ? std::string_view() : store_->samples.of(number);
}

}  // namespace slidesort
