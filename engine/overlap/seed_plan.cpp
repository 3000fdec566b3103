#include "engine/overlap/seed_plan.hpp"

#include <map>

#include "engine/overlap/placement.hpp"

namespace slidesort::detail {
namespace {

// What a strand's words are in the tier at hand: their width, if they avoid the frequent words, or:
constexpr std::uint8_t kSideBySide = 0;
constexpr std::uint8_t kNoWords = 0xFF;
// Narrower words leave more room to step around. Few widths are tried, since each has a table.
constexpr std::array<std::uint32_t, 2> kNarrowerWidths = {11, FrequentKmers::kLetters};

class SeedPlan {
public:
    SeedPlan(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
             const OverlapOptions& options, const SeedTuning& tuning)
        : runtime_(runtime),
          strands_(strands),
          budget_(budget),
          options_(options),
          tuning_(tuning),
          frequent_(strands, tuning.least_frequent),
          widths_(strands.size(), runtime.memory()) {}

    // Reads that cannot avoid the frequent words at a tier's first lengths take those as a tier of
    // their own, whose words are sought near the other read's end alone, and try again after them.
    void add(const Tier& whole) {
        // An odd strand is a forward read, reversed.
        std::vector<bool> open(strands_.size());
        for (std::uint32_t strand = 0; strand < open.size(); ++strand)
            open[strand] = strand % 2 == 1 || options_.both_strands;
        for (std::uint32_t from = whole.shortest; from <= whole.longest;) {
            const Tier rest = budget_.tier(from, whole.longest, whole.width);
            choose_widths(rest, open, {});
            if (whole.width < FrequentKmers::kLetters ||
                reads_with(kSideBySide) < tuning_.least_reads) {
                add_tables(rest);
                return;
            }
            for (std::uint32_t strand = 0; strand < open.size(); ++strand) {
                open[strand] = widths_[strand] == kSideBySide;
                if (open[strand]) widths_[strand] = kNoWords;
            }
            add_tables(rest);
            const Tier first =
                budget_.tier(from, std::min(from + from / 2, whole.longest), whole.width);
            choose_widths(first, open, kNarrowerWidths);
            add_tables(first);
            from = first.longest + 1;
        }
    }

    std::vector<SeedTable> tables;

private:
    struct Kind {
        std::uint32_t width;
        bool anywhere;

        friend auto operator<=>(const Kind&, const Kind&) = default;
    };

    // One empty word matches everywhere.
    [[nodiscard]] std::uint32_t words(const Tier& tier, std::uint32_t strand) const {
        return tier.width == 0
                   ? 1
                   : budget_.errors(std::min(strands_.length(strand), tier.longest)) + 1;
    }

    [[nodiscard]] Kind kind_of(const Tier& tier, std::uint32_t strand) const {
        const bool whole =
            options_.contained && strand % 2 == 1 && strands_.length(strand) <= tier.longest;
        return {widths_[strand] == kSideBySide ? tier.width : widths_[strand],
                whole || tier.longest == strands_.longest()};
    }

    [[nodiscard]] std::size_t reads_with(std::uint32_t width) const {
        return static_cast<std::size_t>(std::ranges::count(widths_, width));
    }

    // Calls body(strand, room for its words) for each strand that has any.
    template <class Body>
    void for_each_strand(const Tier& tier, const Body& body) {
        runtime_.for_slices(strands_.size(), 1024, [&](std::size_t begin, std::size_t end) {
            const Arena::Scope scope(runtime_.arena());
            const auto room = runtime_.arena().take<std::uint32_t>(tier.first_with.size());
            for (auto strand = static_cast<std::uint32_t>(begin); strand < end; ++strand) {
                if (widths_[strand] != kNoWords) body(strand, room.first(words(tier, strand)));
            }
        });
    }

    void choose_widths(const Tier& tier, const std::vector<bool>& open,
                       std::span<const std::uint32_t> narrower) {
        for (std::uint32_t strand = 0; strand < open.size(); ++strand)
            widths_[strand] =
                open[strand] && strands_.length(strand) >= tier.shortest ? kSideBySide : kNoWords;
        const auto try_width = [&](std::uint32_t width) {
            if (width > tier.width || width < FrequentKmers::kLetters) return;
            for_each_strand(tier, [&](std::uint32_t strand, std::span<std::uint32_t> begins) {
                if (widths_[strand] == kSideBySide &&
                    frequent_.place_around(strands_, strands_.start(strand), tier, width, begins))
                    widths_[strand] = static_cast<std::uint8_t>(width);
            });
            if (width < tier.width && reads_with(width) < tuning_.least_reads)
                std::ranges::replace(widths_, width, kSideBySide);
        };
        try_width(tier.width);
        std::ranges::for_each(narrower, try_width);
    }

    void place(const Tier& tier, std::uint32_t strand, std::span<std::uint32_t> begins) const {
        if (widths_[strand] != kSideBySide) {
            frequent_.place_around(strands_, strands_.start(strand), tier, widths_[strand], begins);
            return;
        }
        for (std::uint32_t i = 0; i < begins.size(); ++i) begins[i] = i * tier.width;
    }

    void add_tables(const Tier& tier) {
        std::map<Kind, std::size_t> counts;
        for (std::uint32_t strand = 0; strand < strands_.size(); ++strand) {
            if (widths_[strand] != kNoWords) counts[kind_of(tier, strand)] += words(tier, strand);
        }
        for (const auto& count : counts) {
            const Kind kind = count.first;
            tables.emplace_back(budget_, tier, kind.width, kind.anywhere)
                .fill(runtime_, strands_, count.second, [&](const SeedTable::Add& take) {
                    for_each_strand(tier,
                                    [&](std::uint32_t strand, std::span<std::uint32_t> begins) {
                                        if (kind_of(tier, strand) != kind) return;
                                        place(tier, strand, begins);
                                        take(strand, begins);
                                    });
                });
        }
    }

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    const SeedTuning& tuning_;
    FrequentKmers frequent_;
    std::pmr::vector<std::uint8_t> widths_;  // by strand
};

}  // namespace

std::vector<SeedTable> index_seeds(Runtime& runtime, const Strands& strands,
                                   const ErrorBudget& budget, const OverlapOptions& options,
                                   const SeedTuning& tuning) {
    SeedPlan plan(runtime, strands, budget, options, tuning);
    for (const Tier& tier : budget.tiers()) plan.add(tier);
    return std::move(plan.tables);
}

}  // namespace slidesort::detail
