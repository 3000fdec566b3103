// A round takes the best-ranked sequences that no centre has claimed, and finds the centres among
// them. Then it searches those centres against all other sequences that are not centres.
#include "engine/cluster/cluster.hpp"

#include <atomic>

#include "engine/containers/buckets.hpp"
#include "engine/pairs/pattern_tree.hpp"

namespace slidesort::detail {
namespace {

// Density is judged from the links among so many sequences, and needs this many of them.
constexpr std::size_t kPilotSequences = 768;
constexpr std::uint64_t kLeastPilotLinks = 16;
constexpr double kLeastNeighbours = 32;
// A larger round searches more pairs that a centre of the same round makes needless, and a smaller
// one repeats the work on all other sequences more often.
constexpr std::size_t kFirstRound = 128;
constexpr std::size_t kRoundGrowth = 4;

class CentreSearch {
public:
    CentreSearch(const ClusterLoad& load, PairStats& stats)
        : load_(load), runtime_(load.runtime), all_(load.sequences), stats_(stats) {}

    [[nodiscard]] bool is_dense() const {
        Ids ids;
        const std::size_t step = all_.size() / kPilotSequences + 1;
        for (std::size_t id = 0; id < all_.id_bound(); id += step) {
            if (all_.in_use(id)) ids.push_back(static_cast<std::uint32_t>(id));
        }
        std::atomic<std::uint64_t> links = 0;
        search(ids, nullptr, 0, [&](std::span<const Link> found) { links += found.size(); });
        return links >= kLeastPilotLinks && 2 * static_cast<double>(links * step) >=
                                                kLeastNeighbours * static_cast<double>(ids.size());
    }

    void run(const Ranking& ranking, const LinkSink& sink) {
        const Buffer<std::uint32_t> order = ranking.sorted(runtime_, {});
        states_ = runtime_.shared_array(all_.id_bound(), State::open);
        ranks_ = runtime_.shared_array<std::uint32_t>(all_.id_bound());
        const std::uint32_t* next = order.begin();
        for (std::size_t size = kFirstRound; next != order.end();) {
            Ids round;
            for (; next != order.end() && round.size() < size; ++next) {
                if (states_[*next] == State::open) round.push_back(*next);
            }
            const Ids centres = choose_centres(round, sink);
            const std::size_t claimed = claim_for(centres, sink);
            for (const std::uint32_t id : round) {
                if (states_[id] == State::in_round) states_[id] = State::claimed;
            }
            runtime_.advance(share_of(claimed));
            // Once centres claim little, the rest is one round.
            size = claimed < centres.size() ? order.size() : size * kRoundGrowth;
        }
    }

private:
    using Ids = std::vector<std::uint32_t>;
    enum class State : std::uint8_t { open, in_round, centre, claimed };

    [[nodiscard]] double share_of(std::size_t sequences) const {
        return static_cast<double>(sequences) / static_cast<double>(all_.size());
    }

    // Within `ids`, or against `others`. Both are in ascending order.
    void search(const Ids& ids, const Ids* others, double share, const LinkSink& sink) const {
        const Distinct first(runtime_, all_, ids);
        std::optional<Distinct> second;
        if (others != nullptr) second.emplace(runtime_, all_, *others);
        const Ids& second_ids = others != nullptr ? *others : ids;
        const auto pass_on = [&](std::span<const Link> found) {
            std::vector<Link> links(found.begin(), found.end());
            for (Link& link : links)
                link = {ids[link.first], second_ids[link.second], link.distance, link.reverse};
            sink(links);
        };
        walk_pattern_tree(runtime_, {first, second ? *second : first}, load_.model, load_.tuning,
                          {.sink = pass_on, .copies = false, .share = share}, stats_);
    }

    // The round is in order of rank. Returns its centres in ascending order.
    Ids choose_centres(const Ids& round, const LinkSink& sink) {
        for (std::uint32_t rank = 0; rank < round.size(); ++rank) ranks_[round[rank]] = rank;
        Ids ids = round;
        std::ranges::sort(ids);
        const Buckets<std::uint32_t> higher(
            runtime_, round.size(), [&](Buckets<std::uint32_t>::Writers& writers) {
                search(ids, nullptr, share_of(ids.size()), [&](std::span<const Link> links) {
                    auto& writer = writers.local();
                    for (const Link& link : links) {
                        const auto [high, low] =
                            std::minmax(ranks_[link.first], ranks_[link.second]);
                        writer.add(low, round[high]);
                    }
                    sink(links);
                });
            });
        const auto is_centre = [&](std::uint32_t id) { return states_[id] == State::centre; };
        for (std::uint32_t rank = 0; rank < round.size(); ++rank) {
            states_[round[rank]] =
                std::ranges::any_of(higher[rank], is_centre) ? State::in_round : State::centre;
        }
        std::erase_if(ids, std::not_fn(is_centre));
        return ids;
    }

    // Returns how many sequences were open until now.
    std::size_t claim_for(const Ids& centres, const LinkSink& sink) {
        Ids others;
        for (const LengthClass& length_class : all_.classes()) {
            for (std::uint32_t row = 0; row < length_class.count; ++row) {
                const State state = states_[length_class.first_id + row];
                if (state == State::open || state == State::claimed)
                    others.push_back(length_class.first_id + row);
            }
        }
        std::atomic<std::size_t> claimed = 0;
        search(centres, &others, 0, [&](std::span<const Link> links) {
            claimed += static_cast<std::size_t>(std::ranges::count_if(links, [&](const Link& link) {
                return std::atomic_ref(states_[link.second]).exchange(State::claimed) ==
                       State::open;
            }));
            sink(links);
        });
        return claimed;
    }

    const ClusterLoad& load_;
    Runtime& runtime_;
    const Distinct& all_;
    PairStats& stats_;
    Buffer<State> states_;         // by id
    Buffer<std::uint32_t> ranks_;  // by id, within its round
};

}  // namespace

bool search_from_centres(const ClusterLoad& load, const Ranking& ranking, const LinkSink& sink) {
    PairStats of_pilot;
    if (load.sequences.size() <= 2 * kFirstRound || !CentreSearch(load, of_pilot).is_dense())
        return false;
    CentreSearch(load, load.stats).run(ranking, sink);
    load.stats.passes = 1;
    return true;
}

}  // namespace slidesort::detail
