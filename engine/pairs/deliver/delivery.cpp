#include "engine/pairs/deliver/delivery.hpp"

namespace slidesort::detail {

Delivery::Delivery(Runtime& runtime, LinkSets sets, const Options& options, const PairSink* sink)
    : runtime_(runtime),
      sets_(sets),
      sorted_sink_(options.sorted_sink),
      counted_(options.counted),
      sorted_(options.sorted && sink != nullptr) {
    if (options.hold || options.nearest || sorted_)
        held_.emplace(runtime, RecordRange{0, static_cast<std::uint32_t>(sets.first.id_bound())},
                      options.nearest);
    if (sink != nullptr) expander_.emplace(runtime, sets, *sink);
}

LinkSink Delivery::links() {
    return [this](std::span<const Link> links) { held_ ? held_->add(links) : pass_on(links); };
}

void Delivery::pass_on(std::span<const Link> links) {
    if (expander_) {
        expander_->expand(links);
        return;
    }
    std::uint64_t count = 0;
    for (const Link& link : links) count += sets_.pairs_of(link);
    counts_.local() += count;
    if (counted_) counted_(links);
}

std::uint64_t Delivery::finish() {
    if (held_ && sorted_) return sort_and_deliver(*held_);
    if (held_) held_->release([&](std::span<const Link> links) { pass_on(links); });
    return expander_ ? expander_->finish() : counts_.combine(std::plus());
}

// Only links are stored: the pairs of one record, which may be far more, are made as it comes up.
std::uint64_t Delivery::sort_and_deliver(HeldPairs<Link>& held) {
    const Distinct& first = sets_.first;
    const Distinct& second = sets_.second;
    const bool same = sets_.same();
    // Within one collection, a sequence lists those partners that have a record after its first.
    const Buckets<Partner> partners(
        runtime_, first.id_bound(), [&](Buckets<Partner>::Writers& writers) {
            held.release([&](std::span<const Link> links) {
                auto& writer = writers.local();
                for (const Link& link : links) {
                    const auto a = first.records(link.first);
                    const auto b = second.records(link.second);
                    if (!same || a.front() < b.back())
                        writer.add(link.first, {link.second, link.distance, link.reverse});
                    if (same && link.first != link.second && b.front() < a.back())
                        writer.add(link.second, {link.first, link.distance, link.reverse});
                }
            });
        });

    const auto id_of = first.ids_by_record(runtime_);
    auto most_pairs = runtime_.shared_array<std::uint32_t>(first.store().size(), 0);
    first.for_each_id(runtime_, [&](std::uint32_t id) {
        std::size_t count = 0;
        for (const Partner& partner : partners[id]) count += second.records(partner.second).size();
        for (const std::uint32_t record : first.records(id))
            most_pairs[record] = static_cast<std::uint32_t>(count);
    });
    const auto append = [&](std::uint32_t record, std::vector<Pair>& pairs) {
        if (id_of[record] == kNoSequence) return;
        for (const Partner& partner : partners[id_of[record]]) {
            const auto others = second.records(partner.second);
            auto other = same ? std::ranges::upper_bound(others, record) : others.begin();
            for (; other != others.end(); ++other)
                pairs.push_back({record, *other, partner.distance, partner.reverse});
        }
    };
    return deliver_sorted(
        runtime_, {0, first.store().size()},
        [&](std::uint32_t record) { return most_pairs[record]; }, append, sorted_sink_);
}

}  // namespace slidesort::detail
