// write_file_pairs and count_file_pairs.
#include "engine/divide/file_input.hpp"
#include "engine/divide/file_search.hpp"
#include "engine/divide/shared_output.hpp"
#include "engine/write/pair_lines.hpp"

namespace slidesort {
namespace detail {
namespace {

class FilePairs {
public:
    // Without an output, it counts.
    FilePairs(Workspace& work, const InputFiles& files, const PairOptions& options,
              const Tuning& tuning, const PairColumns& columns, Output* output)
        : work_(work),
          tuning_(tuning),
          options_(options),
          columns_(columns),
          output_(output),
          input_(work, files, options, tuning,
                 {.names = output != nullptr && columns.ids == Ids::name}) {}

    FileStats run() {
        if (input_.second && !options_.unique && input_.is_small(*input_.second))
            return stream(*input_.second);
        input_.read();
        if (input_.is_small(input_.first) && (!input_.second || input_.is_small(*input_.second)))
            return input_.stats(in_memory());
        std::optional<SharedOutput> shared;
        if (output_ != nullptr) shared.emplace(work_, *output_);
        return input_.stats(search_items(work_, options_, tuning_, input_.model, input_.kind,
                                         std::move(input_.first), std::move(input_.second),
                                         shared ? outlet_to(*shared) : PairOutlet()));
    }

private:
    // The search gets what the collections leave of the limit.
    PairStats search(const Sequences& first, const Sequences* second, std::uint64_t taken,
                     bool shows_progress = true) const {
        PairOptions options = options_;
        options.against = second;
        if (!shows_progress) options.execution.progress = {};
        if (work_.limited()) options.max_memory -= std::min(taken, options.max_memory - 1);
        work_.drop_spare_memory();
        try {
            return output_ != nullptr ? write_pairs(first, options, columns_, *output_)
                                      : count_pairs(first, options);
        } catch (const TooLittleMemory& error) {
            throw TooLittleMemory(error.needed() + taken);
        }
    }

    PairStats in_memory() {
        std::uint64_t taken = 0;
        const Sequences first = input_.load(input_.first, taken);
        const auto second =
            input_.second ? std::optional(input_.load(*input_.second, taken)) : std::nullopt;
        return search(first, second ? &*second : nullptr, taken);
    }

    // Against a reference that is in memory, the input needs no temporary file.
    FileStats stream(ItemList& second) {
        std::uint64_t taken = 0;
        const Sequences reference = input_.load(second, taken);
        PairStats stats;
        std::uint64_t batches = 0;
        input_.read_batches(reference, [&](const Sequences& batch, std::uint64_t reading_bytes) {
            stats += search(batch, &reference, taken + reading_bytes, ++batches == 1);
        });
        if (batches > 1) stats.distinct = 0;
        return input_.stats(stats);
    }

    // Calls use(lines, text, batch) for each batch of a load's pairs, and then finish(text) for the
    // text of each thread.
    template <class Use, class Finish>
    void format(const Sequences& load, const PairSource& pairs, const Use& use,
                const Finish& finish) const {
        struct Writer {
            PairLines lines;
            TextBuffer text;
        };
        PerThread<Writer> writers(
            [&] { return Writer{{load, options_, columns_}, TextBuffer(work_.memory())}; });
        pairs([&](std::span<const Pair> batch) {
            auto& [lines, text] = writers.local();
            use(lines, text, batch);
        });
        for (auto& [lines, text] : writers) finish(text);
    }

    PairOutlet outlet_to(SharedOutput& output) const {
        const auto take = [this, &output](const Sequences& load, const PairSource& pairs) {
            format(
                load, pairs,
                [&](PairLines& lines, TextBuffer& text, std::span<const Pair> batch) {
                    lines.add(batch, text, output);
                },
                [&](TextBuffer& text) { text.flush(output); });
        };
        const auto hold = [this](const Sequences& load, const PairSource& pairs,
                                 PairSorter& sorter) {
            const auto use = [&](PairLines& lines, TextBuffer& text, std::span<const Pair> batch) {
                const PairSorter::Adder add = sorter.local();
                for (; !batch.empty(); text.clear()) {
                    lines.add(batch, text, TextBuffer::kFlushBytes);
                    for (std::string_view rest = text.view(); !rest.empty();
                         batch = batch.subspan(1)) {
                        const std::string_view line = rest.substr(0, rest.find('\n') + 1);
                        add(in_input(load.store(), batch.front()), line);
                        rest.remove_prefix(line.size());
                    }
                }
            };
            format(load, pairs, use, [](const TextBuffer& /*text*/) {});
        };
        return {take, hold,
                [&output](std::span<const SortedEntry> entries) { output.write_sorted(entries); },
                [&output] { output.end_turn(); },
                [&output](const std::function<void()>& step) { output.during(step); }};
    }

    Workspace& work_;
    const Tuning& tuning_;
    const PairOptions& options_;
    PairColumns columns_;
    Output* output_;
    FileInput input_;
};

}  // namespace

FileStats search_files(const InputFiles& input, const PairOptions& options,
                       const PairColumns& columns, Output* output, const Tuning& tuning) {
    return with_workspace(input, options, tuning, [&](Workspace& work, const Tuning& own) {
        return FilePairs(work, input, options, own, columns, output).run();
    });
}

}  // namespace detail

FileStats write_file_pairs(const InputFiles& input, const PairOptions& options,
                           const PairColumns& columns, Output& output) {
    return detail::search_files(input, options, columns, &output);
}

FileStats count_file_pairs(const InputFiles& input, const PairOptions& options) {
    return detail::search_files(input, options, {}, nullptr);
}

}  // namespace slidesort
