#include "engine/pairs/views/core_walk.hpp"

#include <deque>

#include "engine/align/tcrdist.hpp"
#include "engine/pairs/tree/group_walk.hpp"
#include "engine/pairs/views/cores.hpp"

namespace slidesort::detail {
namespace {

// A root for each gap position pays if a row meets more than so many others for each position.
constexpr double kPartnersPerPosition = 8;

// The pairs of two shapes. With `chosen`, only those whose cheapest gap in that part is at its
// position.
class CoreView final : public RootView {
public:
    struct Gap {
        std::size_t part;
        std::uint32_t position;
    };

    CoreView(const Shape& left, const Shape& right, const Model& model, std::optional<Gap> chosen)
        : left_(left),
          right_(right),
          costs_(model.letter_costs(Alphabet::protein)),
          chosen_(chosen) {
        for (std::size_t part = 0; part < left.lengths.size(); ++part) {
            const CorePairing& own =
                parts_.emplace_back(left.lengths[part], right.lengths[part], model.gap_position());
            gap_cost_ += (own.first_skips() + own.second_skips()) * model.penalties().gap_extend;
        }
        for_each_place([&](std::uint32_t, std::uint32_t) { ++places_; });
    }

    [[nodiscard]] const Shape& left() const { return left_; }
    [[nodiscard]] const Shape& right() const { return right_; }
    [[nodiscard]] std::uint32_t length() const override { return std::max(places_, 1U); }

    // Calls visit(left place, right place) for the letters that are compared in all of the pairs.
    template <class Visit>
    void for_each_place(Visit visit) const {
        if (left_.wild || right_.wild) return;
        std::uint32_t left = 0;
        std::uint32_t right = 0;
        for (std::size_t part = 0; part < parts_.size(); ++part) {
            const CorePairing& own = parts_[part];
            const GapRange gaps = chosen_ && chosen_->part == part
                                      ? GapRange{chosen_->position, chosen_->position}
                                      : own.gaps();
            for (std::uint32_t i = kFreeFirst; i < own.core_end(); ++i) {
                if (i < gaps.first) visit(left + i, right + i);
                if (i >= gaps.last)
                    visit(left + i + own.first_skips(), right + i + own.second_skips());
            }
            left += left_.lengths[part];
            right += right_.lengths[part];
        }
    }

    void measure(std::span<kernels::Candidate> pairs) const override {
        const std::size_t left_length = left_.owner.length();
        const std::size_t right_length = right_.owner.length();
        const char* left = left_.codes;
        const char* right = right_.codes;
        for (kernels::Candidate& pair : pairs) {
            __builtin_prefetch(left + pair.left * left_length);
            __builtin_prefetch(right + pair.right * right_length);
            pair.distance = gap_cost_;
        }
        for (std::size_t part = 0; part < parts_.size(); ++part) {
            const CorePairing own = parts_[part];
            const bool decides = chosen_ && chosen_->part == part;
            const std::uint32_t wanted = decides ? chosen_->position : 0;
            for (kernels::Candidate& pair : pairs) {
                const auto [cost, position] = own.cheapest(
                    left + pair.left * left_length, right + pair.right * right_length, costs_);
                pair.distance += decides && position != wanted ? kRejected : cost;
            }
            left += left_.lengths[part];
            right += right_.lengths[part];
        }
    }

private:
    const Shape& left_;
    const Shape& right_;
    const LetterCosts& costs_;
    std::optional<Gap> chosen_;
    std::vector<CorePairing> parts_;
    std::uint32_t gap_cost_ = 0;
    std::uint32_t places_ = 0;
};

class CoreWalk {
public:
    CoreWalk(const SearchJob& job, const Cores& lefts, const Cores& rights)
        : job_(job),
          lefts_(lefts),
          rights_(rights),
          grouping_(job.runtime, job.sets),
          workers_(&job.runtime, &job.model, &grouping_, &job.consumer) {
        for (const Shape& left : lefts.shapes()) {
            for (const Shape& right : rights.shapes()) {
                if (!job.sets.same() || left.owner.length() <= right.owner.length())
                    add_roots(left, right);
            }
        }
    }

    void run() {
        schedule_roots(
            job_.runtime, roots_.size(), [&](std::size_t i) { return rows_of(views_[i]); },
            [&](std::size_t i) { walk(roots_[i], views_[i]); });
        finish_workers(job_.runtime, workers_, job_.stats);
    }

private:
    static double rows_of(const CoreView& view) {
        return static_cast<double>(view.left().count()) + view.right().count();
    }

    void add_roots(const Shape& left, const Shape& right) {
        if (left.lengths.size() != right.lengths.size()) return;
        const kernels::Penalties costs =
            job_.model.penalties(std::max(left.owner.length(), right.owner.length()));
        std::uint64_t gap_cost = 0;
        std::size_t widest = 0;  // the part with the most gap positions
        GapRange gaps{};
        for (std::size_t part = 0; part < left.lengths.size(); ++part) {
            const CorePairing own(left.lengths[part], right.lengths[part],
                                  job_.model.gap_position());
            gap_cost += std::uint64_t{own.first_skips() + own.second_skips()} * costs.gap_extend;
            if (own.gaps().last - own.gaps().first <= gaps.last - gaps.first) continue;
            widest = part;
            gaps = own.gaps();
        }
        if (gap_cost > costs.limit) return;
        const auto add = [&](std::optional<CoreView::Gap> chosen) {
            const CoreView& view = views_.emplace_back(left, right, job_.model, chosen);
            const auto errors = static_cast<std::uint32_t>(costs.limit - gap_cost) / kClassCost;
            roots_.push_back({left.owner,
                              right.owner,
                              {std::min(errors, view.length()), 0, 0},
                              false,
                              false,
                              &view});
            all_rows_ += rows_of(view);
        };
        const double least_partners =
            kPartnersPerPosition * (gaps.last - gaps.first + 1) * job_.tuning.split_cost_factor;
        if (gaps.first == gaps.last || left.wild || right.wild ||
            std::min(left.count(), right.count()) < least_partners) {
            add(std::nullopt);
            return;
        }
        for (std::uint32_t position = gaps.first; position <= gaps.last; ++position)
            add(CoreView::Gap{widest, position});
    }

    void link_copies(const Root& root, const Shape& shape) {
        job_.runtime.for_each_index(shape.count(), [&](std::size_t i) {
            if (job_.sets.first.records(root.left.id_of(shape.row(i))).size() > 1)
                workers_.local().verifier.add_self(root, shape.row(i));
        });
    }

    void walk(const Root& root, const CoreView& view) {
        if (job_.consumer.copies && root.ordered() && view.left().lengths == view.right().lengths &&
            view.left().wild == view.right().wild)
            link_copies(root, view.left());
        std::vector<std::uint32_t> left_places;
        std::vector<std::uint32_t> right_places;
        view.for_each_place([&](std::uint32_t left, std::uint32_t right) {
            left_places.push_back(left);
            right_places.push_back(right);
        });
        const Arena::Scope scope(job_.runtime.arena());
        const RowList left = lefts_.project(view.left(), left_places);
        const RowList right =
            &view.left() == &view.right() ? left : rights_.project(view.right(), right_places);
        Walk tree(job_.runtime, workers_, root, all_rows_, job_.tuning, job_.consumer.joined);
        const Node node{left, right, nullptr, {}};
        const double share = job_.consumer.share * rows_of(view) / all_rows_;
        grouping_.active() ? walk_groups(tree, node, grouping_, share) : tree.visit(node, share);
    }

    const SearchJob& job_;
    const Cores& lefts_;
    const Cores& rights_;
    Grouping grouping_;
    PerThread<Worker> workers_;
    std::deque<CoreView> views_;  // of each root
    std::vector<Root> roots_;
    double all_rows_ = 0;
};

}  // namespace

void walk_cores(const SearchJob& job) {
    const Cores rights(job.runtime, job.sets.second, job.model);
    std::optional<Cores> lefts;
    if (!job.sets.same() || job.consumer.shard.parts > 1)
        lefts.emplace(job.runtime, job.sets.first, job.model, job.consumer.shard);
    CoreWalk(job, lefts ? *lefts : rights, rights).run();
}

}  // namespace slidesort::detail
