// The methods, following the words of docs/clusters.md, on a table of all distances.
#pragma once

#include <cmath>
#include <map>
#include <numeric>

#include <slidesort/clusters.hpp>

#include "tests/reference/pairs.hpp"

namespace reference {

class Clustering {
public:
    Clustering(const Texts& texts, const std::vector<std::uint64_t>& abundances,
               const slidesort::ClusterOptions& options, slidesort::Alphabet alphabet)
        : options_(options), records_(texts.size()) {
        const slidesort::PairOptions search{options.max_distance, options.model};
        std::map<std::string, Sequence> distinct;
        for (const std::uint32_t record : taking_part(texts, search, alphabet)) {
            distinct[texts[record]].count += abundances[record];
            distinct[texts[record]].records.push_back(record);
        }
        for (const auto& entry : distinct) ranked_.push_back(entry.second);
        std::ranges::sort(ranked_, {}, [&](const Sequence& of) {
            const Record record(texts[of.records[0]]);
            return std::tuple(~of.count, record.parts, record.cells);
        });
        Texts letters;
        for (const Sequence& sequence : ranked_) letters.push_back(texts[sequence.records[0]]);
        distances_.assign(size(), std::vector<unsigned>(size(), kInfinite));
        for (const slidesort::Pair& pair : pairs(letters, nullptr, search, alphabet))
            distances_[pair.first][pair.second] = distances_[pair.second][pair.first] =
                pair.distance;
        if (options.fastidious) measure_twice_as_far(letters, alphabet);
    }

    [[nodiscard]] std::vector<std::uint32_t> representatives(unsigned limit) const {
        const Owners owners = owners_at(limit);
        std::vector<std::uint32_t> result(records_, slidesort::kLeftOut);
        for (std::size_t i = 0; i < size(); ++i) {
            const std::size_t top =
                options_.by_centre ? owners[i]
                                   : static_cast<std::size_t>(std::ranges::find(owners, owners[i]) -
                                                              owners.begin());
            for (const std::uint32_t record : ranked_[i].records)
                result[record] = ranked_[top].records[0];
        }
        return result;
    }

    // The total distance of a minimum spanning forest: a tree that survives a cut above t has
    // saved one unit for each t.
    [[nodiscard]] std::uint64_t forest_weight() const {
        const auto trees = [&](unsigned limit) {
            const Owners owners = reach(limit, [](std::size_t, std::size_t) { return true; });
            return std::set(owners.begin(), owners.end()).size();
        };
        std::uint64_t weight = 0;
        for (unsigned t = 0; t < options_.max_distance; ++t)
            weight += trees(t) - trees(options_.max_distance);
        return weight;
    }

private:
    using Owners = std::vector<std::size_t>;
    static constexpr std::size_t kNobody = ~std::size_t{0};
    struct Sequence {
        std::uint64_t count = 0;
        std::vector<std::uint32_t> records;
    };

    [[nodiscard]] std::size_t size() const { return ranked_.size(); }

    void measure_twice_as_far(const Texts& letters, slidesort::Alphabet alphabet) {
        slidesort::PairOptions search{std::min(options_.max_distance, 500U) * 2, options_.model};
        search.model.error_rate.reset();
        const auto length = [&](std::size_t i) {
            std::size_t sum = 0;
            for (const std::string& part : Record(letters[i]).parts) sum += part.size();
            return sum;
        };
        far_.assign(size(), std::vector<unsigned>(size(), kInfinite));
        for (const slidesort::Pair& pair : pairs(letters, nullptr, search, alphabet)) {
            const auto longer =
                static_cast<double>(std::max(length(pair.first), length(pair.second)));
            const auto rate = options_.model.error_rate;
            if (!rate || pair.distance <= 2 * std::floor(*rate * longer + 1e-7))
                far_[pair.first][pair.second] = far_[pair.second][pair.first] = pair.distance;
        }
    }

    [[nodiscard]] Owners grafted(const Owners& owners, unsigned limit) const {
        std::map<std::size_t, std::uint64_t> totals;
        for (std::size_t i = 0; i < size(); ++i) totals[owners[i]] += ranked_[i].count;
        std::map<std::size_t, std::size_t> joins;
        for (std::size_t heavy = 0; heavy < size(); ++heavy) {
            for (std::size_t light = 0; light < size(); ++light) {
                if (totals[owners[heavy]] >= 3 && totals[owners[light]] < 3 &&
                    far_[heavy][light] != kInfinite && far_[heavy][light] <= 2 * limit)
                    joins.try_emplace(owners[light], owners[heavy]);
            }
        }
        Owners result = owners;
        for (std::size_t& owner : result) owner = joins.contains(owner) ? joins[owner] : owner;
        return result;
    }

    [[nodiscard]] Owners owners_at(unsigned limit) const {
        using enum slidesort::ClusterMethod;
        if (options_.method == message_passing) return messages(limit);
        if (options_.method == sphere) return spheres(limit);
        if (options_.method == swarm) {
            const Owners owners = reach(limit, [&](std::size_t a, std::size_t b) {
                return ranked_[a].count >= ranked_[b].count;
            });
            return options_.fastidious ? grafted(owners, limit) : owners;
        }
        return reach(limit, [&](std::size_t a, std::size_t b) {
            return options_.method == single || ranked_[a].count + 1 >= 2 * ranked_[b].count;
        });
    }

    template <class Leads>
    [[nodiscard]] Owners reach(unsigned limit, Leads leads) const {
        Owners owners(size(), kNobody);
        for (std::size_t start = 0; start < size(); ++start) {
            if (owners[start] != kNobody) continue;
            owners[start] = start;
            for (Owners open = {start}; !open.empty();) {
                const std::size_t a = open.back();
                open.pop_back();
                for (std::size_t b = 0; b < size(); ++b) {
                    if (owners[b] != kNobody || distances_[a][b] > limit || !leads(a, b)) continue;
                    owners[b] = start;
                    open.push_back(b);
                }
            }
        }
        return owners;
    }

    [[nodiscard]] Owners messages(unsigned limit) const {
        Owners owners(size(), kNobody);
        for (std::size_t child = 0; child < size(); ++child) {
            for (unsigned t = 0; t <= limit && owners[child] == kNobody; ++t) {
                for (std::size_t parent = 0; parent < child; ++parent) {
                    const double needed =
                        options_.ratio * static_cast<double>(ranked_[child].count);
                    if (distances_[parent][child] == t &&
                        static_cast<double>(ranked_[parent].count) >= needed)
                        owners[child] = std::min(owners[child], owners[parent]);
                }
            }
            owners[child] = std::min(owners[child], child);
        }
        return owners;
    }

    [[nodiscard]] Owners spheres(unsigned limit) const {
        Owners owners(size(), kNobody);
        for (std::size_t centre = 0; centre < size(); ++centre) {
            if (owners[centre] != kNobody) continue;
            owners[centre] = centre;
            for (std::size_t i = 0; i < size(); ++i) {
                if (distances_[centre][i] <= limit &&
                    (owners[i] == kNobody || distances_[centre][i] < distances_[owners[i]][i]))
                    owners[i] = centre;
            }
        }
        return owners;
    }

    slidesort::ClusterOptions options_;
    std::size_t records_;
    std::vector<Sequence> ranked_;
    std::vector<std::vector<unsigned>> distances_;
    std::vector<std::vector<unsigned>> far_;  // as far as a graft reaches
};

// The representatives without the clusters whose total is under `min_size`.
inline std::vector<std::uint32_t> without_small(std::vector<std::uint32_t> representatives,
                                                const std::vector<std::uint64_t>& abundances,
                                                std::uint64_t min_size) {
    std::map<std::uint32_t, std::uint64_t> totals;
    for (std::size_t i = 0; i < abundances.size(); ++i) totals[representatives[i]] += abundances[i];
    for (std::uint32_t& own : representatives)
        own = totals[own] < min_size ? slidesort::kLeftOut : own;
    return representatives;
}

}  // namespace reference
