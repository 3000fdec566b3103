#include "engine/divide/items/load.hpp"

#include "engine/sequence/plane_writer.hpp"

namespace slidesort::detail {
namespace {

// Makes slabs on one thread, and keeps its buffers from one to the next.
class SlabLoader {
public:
    SlabLoader(Runtime* runtime, Workspace* work)
        : runtime_(*runtime),
          read_(*work),
          low_(work->memory()),
          upper_(work->memory()),
          names_(work->memory()),
          starts_(work->memory()),
          weights_(work->memory()),
          groups_(runtime->memory()),
          cuts_(runtime->memory()) {}

    Slab load(const Fragment& fragment, std::uint32_t* numbers) {
        TightMemory& memory = runtime_.tight_memory();
        const std::uint32_t count = fragment.entries;
        // An item has at least two bits for each letter.
        const std::size_t most_words = fragment.size / 16 + 2;
        PlaneWriter<kernels::kLowPlanes> low(low_.room(kernels::kLowPlanes * most_words));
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
        bool plain = true;
        for_each_item(bytes, [&](const Item& item) {
            numbers[i++] = item.number;
            for (std::uint32_t at = 0; at < item.length; at += 64) {
                const std::uint32_t step = std::min(item.length - at, 64U);
                low.push({item.word(0, at, step), item.word(1, at, step)}, step);
            }
            copy_padded(item.name.data(), item.name.size(), names + name_bytes);
            letter_starts[i] = letters += item.length;
            name_starts[i] = name_bytes += static_cast<std::uint32_t>(item.name.size());
            plain = plain && item.planes == kernels::kLowPlanes && item.group.empty() &&
                    item.cuts.empty();
            weights[i - 1] = item.weight;
        });
        const std::size_t words = (letter_starts[count] + std::size_t{63}) / 64;
        slab.letters = Extents::of({letter_starts, count + 1}, memory);
        slab.low = memory.copy<std::uint64_t>({low_.data(), kernels::kLowPlanes * words});
        if (name_starts[count] > 0)
            slab.names =
                NameColumn::whole({names, name_starts[count]}, {name_starts, count + 1}, memory);
        if (std::count(weights, weights + count, 1U) != count)
            slab.abundances = memory.copy<std::uint64_t>({weights, count});
        if (!plain) add_the_rest(bytes, words, slab);
        return slab;
    }

private:
    // Upper planes, groups and cuts.
    void add_the_rest(std::string_view bytes, std::size_t words, Slab& slab) {
        constexpr std::size_t kUpperPlanes = kernels::kAllPlanes - kernels::kLowPlanes;
        TightMemory& memory = runtime_.tight_memory();
        PlaneWriter<kUpperPlanes> upper(upper_.room(kUpperPlanes * (words + 2)));
        bool any_upper = false;
        std::uint32_t i = 0;
        for_each_item(bytes, [&](const Item& item) {
            any_upper = any_upper || item.planes == kernels::kAllPlanes;
            for (std::uint32_t at = 0; at < item.length; at += 64) {
                const std::uint32_t letters = std::min(item.length - at, 64U);
                const LetterWords own = item.words(at, letters);
                upper.push({own[2], own[3], own[4]}, letters);
            }
            for (const auto& [text, values] :
                 {std::pair{item.group, &groups_}, {item.cuts, &cuts_}}) {
                if (text.empty()) continue;
                values->append(text);
                values->close_for(i);
            }
            ++i;
        });
        if (any_upper)
            slab.upper = memory.copy<std::uint64_t>({upper_.data(), kUpperPlanes * words});
        slab.groups = groups_.pack(slab.count);
        slab.cuts = cuts_.pack(slab.count);
    }

    Runtime& runtime_;
    FragmentReader read_;
    GrowingBuffer<std::uint64_t> low_;
    GrowingBuffer<std::uint64_t> upper_;
    GrowingBuffer<char> names_;
    GrowingBuffer<std::uint32_t> starts_;
    GrowingBuffer<std::uint64_t> weights_;
    ValueTable groups_;
    ValueTable cuts_;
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
        GrowingBuffer<char> fragment(work.memory());
        fragment.room(work.most_fragment_bytes());
        std::uint32_t entries = 0;
        const auto flush = [&] {
            if (entries > 0) add(p, std::exchange(entries, 0), {fragment.data(), fragment.size()});
            fragment.clear();
        };
        for (std::uint32_t i = 0; i < slab.count; ++i) {
            const Record record{slab, i};
            if (record.length() == 0 || (choice.wanted && !choice.wanted(record))) continue;
            const std::size_t start = slab.letters.start(i);
            const std::string_view item =
                make({first_number + record.number(), record.length(),
                      store.groups.of(record.number()), store.cuts.of(record.number()),
                      choice.names ? spell(record) : "", choice.weights ? record.abundance() : 1},
                     !slab.upper.empty(), [&](std::uint32_t at, std::uint32_t count) {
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
    PerThread<SlabLoader> loaders(&runtime, &work);
    runtime.for_each(slabs.size(), [&](std::size_t i) {
        slabs[i] = loaders.local().load(*placed[i].first, &numbers[placed[i].second]);
    });
    if (!slabs.empty()) slabs.front().foreign_letters = kind.foreign_letters;
    const auto store = std::make_shared<Store>(std::move(slabs), kind.alphabet);
    store->gather_values(runtime);
    store->group_columns = kind.group_columns;
    store->numbers = std::move(numbers);
    return Sequences(store);
}

}  // namespace slidesort::detail
