#include "engine/divide/items/item_store.hpp"

#include <algorithm>
#include <iterator>

#include <fmt/compile.h>

#include "engine/read/build/genes.hpp"
#include "engine/sequence/plane_writer.hpp"

namespace slidesort::detail {
namespace {

using Texts = std::span<const std::string_view>;

LocalValues values_of(Runtime& runtime, Texts texts) {
    ValueTable table(runtime.memory());
    for (std::size_t i = 0; i < texts.size(); ++i) {
        if (texts[i].empty()) continue;
        table.append(texts[i]);
        table.close_for(i);
    }
    return table.pack(texts.size());
}

// A field that travels with a record, as text in its item's notes.
struct Note {
    // Appends nothing if the record lacks the field.
    void (*append)(const Store&, Record, const ItemChoice&, std::string& text);
    // Gives the field to the records of a slab that has its letters, if any of them has it.
    void (*restore)(Runtime&, Texts, Slab&);
};

// A new field needs a row here, and nothing else, to pass through every divided job.
constexpr std::array<Note, 4> kNotes{{
    // Samples, in the form that SampleCounts reads.
    {[](const Store& store, Record record, const ItemChoice& choice, std::string& text) {
         const auto add = [&](SampleCount count) {
             if (const std::string_view name = store.samples.text(count.sample); !name.empty())
                 fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}\t{}\t"), name,
                                count.abundance);
         };
         if (choice.summed_samples != nullptr)
             choice.summed_samples->for_each(record.number(), add);
         else if (!store.samples.empty())
             store.for_each_sample(record.number(), add);
     },
     [](Runtime& runtime, Texts texts, Slab& slab) { slab.samples = values_of(runtime, texts); }},
    // The group with its genes as they were spelled. load_items() makes their keys again.
    {[](const Store& store, Record record, const ItemChoice& /*choice*/, std::string& text) {
         if (std::ranges::any_of(store.group_columns, &GroupColumn::genes))
             text += store.groups_as_written().of(record.number());
     },
     [](Runtime& runtime, Texts texts, Slab& slab) { slab.groups = values_of(runtime, texts); }},
    // The whole header.
    {[](const Store& /*store*/, Record record, const ItemChoice& /*choice*/, std::string& text) {
         text += record.header();
     },
     [](Runtime& runtime, Texts texts, Slab& slab) {
         std::string all;
         std::vector<std::uint32_t> starts{0};
         for (const std::string_view text : texts)
             starts.push_back(static_cast<std::uint32_t>(all.append(text).size()));
         TightMemory& memory = runtime.tight_memory();
         slab.headers = {Extents::of(starts, memory), memory.copy<char>(all)};
     }},
    // The letters in their own case.
    {[](const Store& /*store*/, Record record, const ItemChoice& /*choice*/, std::string& text) {
         if (!record.slab.lower_case.empty()) text += decoded_as_read(record);
     },
     [](Runtime& runtime, Texts texts, Slab& slab) {
         std::vector<std::uint64_t> bits(slab.letters.start(slab.count) / 64 + 1);
         for (std::uint32_t i = 0; i < texts.size(); ++i) {
             for (std::size_t at = slab.letters.start(i); const char letter : texts[i]) {
                 bits[at / 64] |= std::uint64_t{letter >= 'a' && letter <= 'z'} << at % 64;
                 ++at;
             }
         }
         slab.lower_case = runtime.tight_memory().copy<std::uint64_t>(bits);
     }},
}};

// Each note that a record has is its row in kNotes, its size, and its text.
constexpr std::size_t kNoteHeadBytes = 1 + sizeof(std::uint32_t);

std::string_view notes_of(const Store& store, Record record, const ItemChoice& choice,
                          std::string& notes) {
    notes.clear();
    for (std::size_t row = 0; row < kNotes.size(); ++row) {
        const std::size_t start = notes.append(kNoteHeadBytes, static_cast<char>(row)).size();
        kNotes[row].append(store, record, choice, notes);
        const auto size = static_cast<std::uint32_t>(notes.size() - start);
        std::memcpy(&notes[start - sizeof size], &size, sizeof size);
        if (size == 0) notes.resize(start - kNoteHeadBytes);
    }
    return notes;
}

// Makes slabs on one thread, and keeps its buffers from one to the next.
class SlabLoader {
public:
    SlabLoader(Runtime* runtime, Workspace* work, bool with_notes)
        : runtime_(*runtime),
          with_notes_(with_notes),
          read_(*work),
          planes_(work->memory()),
          names_(work->memory()),
          starts_(work->memory()),
          weights_(work->memory()) {}

    Slab load(const Fragment& fragment, std::uint32_t* numbers) {
        TightMemory& memory = runtime_.tight_memory();
        const std::uint32_t count = fragment.entries;
        // An item has at least two bits for each letter.
        const std::size_t most_words = fragment.size / 16 + 2;
        PlaneWriter<kernels::kLowPlanes> low(planes_.room(kernels::kLowPlanes * most_words));
        std::uint32_t* const letter_starts = starts_.room(2 * (std::size_t{count} + 1));
        std::uint32_t* const name_starts = letter_starts + count + 1;
        char* const names = names_.room(fragment.size);
        std::uint64_t* const weights = weights_.room(count);
        letter_starts[0] = name_starts[0] = 0;

        Slab slab;
        slab.count = count;
        const std::string_view bytes = read_(fragment);
        std::uint32_t i = 0;
        std::uint32_t letters = 0;
        std::uint32_t name_bytes = 0;
        bool upper = false;
        std::size_t other_bytes = 0;
        for_each_item(bytes, [&](const Item& item) {
            numbers[i++] = item.number;
            for (std::uint32_t at = 0; at < item.length; at += 64) {
                const std::uint32_t step = std::min(item.length - at, 64U);
                low.push({item.word(0, at, step), item.word(1, at, step)}, step);
            }
            copy_padded(item.name.data(), item.name.size(), names + name_bytes);
            letter_starts[i] = letters += item.length;
            name_starts[i] = name_bytes += static_cast<std::uint32_t>(item.name.size());
            upper = upper || item.planes == kernels::kAllPlanes;
            other_bytes += item.group.size() + item.cuts.size() + item.notes.size();
            weights[i - 1] = item.weight;
        });

        const std::size_t words = (letters + std::size_t{63}) / 64;
        slab.letters = Extents::of({letter_starts, count + 1}, memory);
        slab.low = memory.copy<std::uint64_t>({planes_.data(), kernels::kLowPlanes * words});
        if (name_bytes > 0)
            slab.names = NameColumn::whole({names, name_bytes}, {name_starts, count + 1}, memory);
        if (std::count(weights, weights + count, 1U) != count)
            slab.abundances = memory.copy<std::uint64_t>({weights, count});
        if (upper) add_upper_planes(bytes, words, slab);
        if (other_bytes > 0) add_texts(bytes, slab);
        return slab;
    }

    bool has_notes = false;  // whether any slab got some

private:
    void add_upper_planes(std::string_view bytes, std::size_t words, Slab& slab) {
        constexpr std::size_t kUpperPlanes = kernels::kAllPlanes - kernels::kLowPlanes;
        PlaneWriter<kUpperPlanes> upper(planes_.room(kUpperPlanes * (words + 2)));
        for_each_item(bytes, [&](const Item& item) {
            for (std::uint32_t at = 0; at < item.length; at += 64) {
                const std::uint32_t letters = std::min(item.length - at, 64U);
                const LetterWords own = item.words(at, letters);
                upper.push({own[2], own[3], own[4]}, letters);
            }
        });
        slab.upper =
            runtime_.tight_memory().copy<std::uint64_t>({planes_.data(), kUpperPlanes * words});
    }

    void add_texts(std::string_view bytes, Slab& slab) {
        std::vector<std::string_view> groups;
        std::vector<std::string_view> cuts;
        std::array<std::vector<std::string_view>, kNotes.size()> notes;
        for_each_item(bytes, [&](const Item& item) {
            for (std::string_view rest = with_notes_ ? item.notes : ""; !rest.empty();) {
                auto& texts = notes.at(static_cast<std::size_t>(rest[0]));
                const auto size = value_at<std::uint32_t>(&rest[1]);
                texts.resize(slab.count);
                texts[groups.size()] = rest.substr(kNoteHeadBytes, size);
                rest.remove_prefix(kNoteHeadBytes + size);
                has_notes = true;
            }
            groups.push_back(item.group);
            cuts.push_back(item.cuts);
        });
        slab.groups = values_of(runtime_, groups);
        slab.cuts = values_of(runtime_, cuts);
        for (std::size_t row = 0; row < notes.size(); ++row) {
            if (!notes[row].empty()) kNotes[row].restore(runtime_, notes[row], slab);
        }
    }

    Runtime& runtime_;
    bool with_notes_;
    FragmentReader read_;
    GrowingBuffer<std::uint64_t> planes_;
    GrowingBuffer<char> names_;
    GrowingBuffer<std::uint32_t> starts_;
    GrowingBuffer<std::uint64_t> weights_;
};

}  // namespace

void make_items(Workspace& work, const Store& store, std::uint32_t first_number,
                const ItemChoice& choice,
                const std::function<void(std::size_t, std::uint32_t, std::string_view)>& add) {
    work.runtime().for_each(store.slabs().size(), [&](std::size_t p) {
        const Slab& slab = store.slabs()[p];
        const SlabPlanes planes(slab);
        ItemMaker make(work.memory());
        NameSpeller spell(work.memory());
        std::string notes;
        GrowingBuffer<char> fragment(work.memory());
        fragment.room(work.most_fragment_bytes());
        std::uint32_t entries = 0;
        const auto flush = [&] {
            if (entries > 0) add(p, std::exchange(entries, 0), {fragment.data(), fragment.size()});
            fragment.clear();
        };
        for (std::uint32_t i = 0; i < slab.count; ++i) {
            const Record record{slab, i};
            if ((record.length() == 0 && !choice.empty_records) ||
                (choice.wanted && !choice.wanted(record)))
                continue;
            const std::uint32_t own = record.number();
            ItemFields fields{choice.numbers != nullptr ? choice.numbers[own] : first_number + own,
                              record.length(), store.groups.of(own), store.cuts.of(own)};
            if (choice.names) fields.name = spell(record);
            if (choice.weights) fields.weight = record.abundance();
            if (choice.summed_weights != nullptr) fields.weight = choice.summed_weights[own];
            if (choice.notes) fields.notes = notes_of(store, record, choice, notes);
            const std::size_t start = slab.letters.start(i);
            const std::string_view item =
                make(fields, !slab.upper.empty(), [&](std::uint32_t at, std::uint32_t count) {
                    return planes.words(start + at, count, Alphabet::protein);
                });
            if (fragment.size() + item.size() > work.most_fragment_bytes()) flush();
            copy_padded(item.data(), item.size(), fragment.room(item.size()));
            fragment.resize(fragment.size() + item.size());
            ++entries;
        }
        flush();
    });
}

Sequences load_items(Runtime& runtime, Workspace& work, const ItemKind& kind,
                     std::initializer_list<Fragments> lists) {
    std::vector<std::pair<const Fragment*, std::size_t>> placed;
    std::size_t count = 0;
    for (const Fragments list : lists) {
        for (const Fragment& fragment : list)
            placed.emplace_back(&fragment, std::exchange(count, count + fragment.entries));
    }
    if (count > kMaxRecords) throw Error("both collections together have too many records");

    Buffer<std::uint32_t> numbers(count, runtime.memory());
    std::vector<Slab> slabs(placed.size());
    PerThread<SlabLoader> loaders(&runtime, &work, kind.notes);
    runtime.for_each(slabs.size(), [&](std::size_t i) {
        slabs[i] = loaders.local().load(*placed[i].first, &numbers[placed[i].second]);
    });
    if (!slabs.empty()) slabs.front().foreign_letters = kind.foreign_letters;
    const auto store = std::make_shared<Store>(std::move(slabs), kind.alphabet);
    store->gather_values(runtime);
    store->group_columns = kind.group_columns;
    store->v_genes = kind.v_genes;
    store->numbers = std::move(numbers);
    store->counts_end_names = kind.counts_end_names;
    if (std::ranges::any_of(loaders, &SlabLoader::has_notes)) key_genes(runtime, *store);
    if (kind.notes && !kind.samples.empty())
        store->wide.emplace(runtime, store->samples, store->size(), kind.samples);
    return Sequences(store);
}

}  // namespace slidesort::detail
