// A read is searched in levels of rising total cost. At each, the starts whose bound allows it list
// their placements of that cost, between the hits so far. So an entry is sought with edits only
// where no cheaper placement has been taken.
#include "engine/barcodes/placer.hpp"

#include <numeric>

namespace slidesort::detail {

std::vector<RecordRange> read_tasks(const Store& store) {
    // Their planes and costs stay in the cache, and take a fraction of a millisecond.
    constexpr std::uint64_t kLettersPerTask = 49152;
    std::vector<RecordRange> tasks;
    for (const Slab& slab : store.slabs()) {
        const std::uint64_t parts = std::min<std::uint64_t>(
            slab.letters.start(slab.count) / kLettersPerTask + 1, slab.count);
        const auto begin_of = [&](std::uint64_t part) {
            return slab.first + static_cast<std::uint32_t>(part * slab.count / parts);
        };
        for (std::uint64_t part = 0; part < parts; ++part)
            tasks.push_back({begin_of(part), begin_of(part + 1)});
    }
    return tasks;
}

Placer::Placer(Runtime& runtime, const Pattern& pattern)
    : pattern_(pattern),
      bounds_(runtime, pattern),
      scratch_(runtime.memory()),
      cuts_(pattern.segments.size() + 1),
      entries_(pattern.lists()) {
    list_numbers_.reserve(pattern.segments.size());
    std::size_t lists = 0;
    for (const PatternSegment& segment : pattern.segments)
        list_numbers_.push_back(segment.kind == SegmentKind::listed ? lists++ : 0);
}

void Placer::place(const Store& store, RecordRange records, HitBatch& batch) {
    batch.clear();
    bounds_.scan(store, records);
    for (std::uint32_t i = 0; i < records.size(); ++i) {
        const Record record = store[records.begin + i];
        place_read(i, record, batch);
        if (taken_.empty()) continue;
        batch.reads.push_back({store.number_in_input(record.number()), record.abundance(),
                               store.cuts_of(record.number()).end_of(0, record.length()),
                               static_cast<std::uint32_t>(batch.hits.size()),
                               static_cast<std::uint32_t>(taken_.size())});
        for (const Taken& taken : taken_) batch.hits.push_back(taken.hit);
    }
}

void Placer::place_read(std::size_t read, Record record, HitBatch& batch) {
    taken_.clear();
    strands_ = {bounds_.strand(read, false), bounds_.strand(read, true)};
    if (strands_[0].length == 0) return;
    candidates_.clear();
    matches_.clear();
    look_ups_.reset(1);
    std::uint32_t next = kNever;
    for (unsigned strand = 0; strand < (pattern_.anchored ? 1U : 2U); ++strand) {
        for (const auto [at, cost] : bounds_.bound(read, strand == 1)) {
            candidates_.push_back({at, cost, strand == 1});
            next = std::min(next, cost);
        }
    }
    while (next != kNever) {
        level_ = std::exchange(next, kNever);
        placements_.clear();
        numbers_.clear();
        for (Candidate& candidate : candidates_) {
            if (candidate.level == level_) visit(candidate);
        }
        if (!placements_.empty()) take_hits(record, batch);
        std::erase_if(candidates_, [&](const Candidate& candidate) {
            const std::uint32_t at =
                candidate.reverse ? strands_[0].length - candidate.at : candidate.at;
            const auto hit = std::ranges::upper_bound(taken_, at, {}, &Taken::end);
            if (candidate.level == kNever || (hit != taken_.end() && hit->begin < at)) return true;
            next = std::min(next, candidate.level);
            return false;
        });
    }
}

// Adds its placements of this level, and sets its next level. It lies in no hit.
void Placer::visit(Candidate& candidate) {
    reverse_ = candidate.reverse;
    const std::uint32_t length = strands_[0].length;
    const auto after = std::ranges::upper_bound(
        taken_, reverse_ ? length - candidate.at : candidate.at, {}, &Taken::end);
    const std::uint32_t from = after == taken_.begin() ? 0 : after[-1].end;
    const std::uint32_t to = after == taken_.end() ? length : after->begin;
    limit_ = reverse_ ? length - from : to;
    next_level_ = kNever;
    if (!bounds_.has_head()) {
        enter(0, candidate.at, {0, 0});
    } else if (measure_head(candidate) && candidate.begin >= (reverse_ ? length - to : from)) {
        cuts_[0] = candidate.begin;
        enter(1, candidate.at, {candidate.head_cost, 0});
    }
    candidate.level = next_level_;
}

// The head is read backwards from its end, on the other strand. False if it costs too much.
bool Placer::measure_head(Candidate& candidate) {
    if (candidate.head_cost != kNever) return true;
    for_each_piece(bounds_.constant(0, true), strands_[reverse_ ? 0 : 1],
                   strands_[0].length - candidate.at,
                   pattern_.flank_distance - bounds_.rest(reverse_, 1, candidate.at),
                   pattern_.indels, [&](std::uint32_t length, std::uint32_t cost) {
                       candidate.begin = candidate.at - length;
                       candidate.head_cost = cost;
                       return false;
                   });
    return candidate.head_cost != kNever;
}

// Places the segments from this one on. `costs` are those of the earlier ones.
void Placer::enter(std::size_t segment, std::uint32_t at, Costs costs) {
    if (at > limit_) return;
    const std::uint32_t flanks = costs.flanks + bounds_.rest(reverse_, segment, at);
    if (flanks > pattern_.flank_distance) return;
    if (flanks + costs.entries > level_) {
        postpone(flanks + costs.entries);
        return;
    }
    cuts_[segment] = at;
    if (segment == pattern_.segments.size()) {
        SLIDESORT_ASSERT(flanks + costs.entries == level_);
        const std::uint32_t length = strands_[0].length;
        placements_.push_back({reverse_ ? length - at : cuts_[0], reverse_ ? length - cuts_[0] : at,
                               costs, reverse_, numbers_.size()});
        for (const std::uint32_t cut : cuts_) numbers_.push_back(cut);
        for (const std::uint32_t entry : entries_) numbers_.push_back(entry);
        return;
    }
    const PatternSegment& own = pattern_.segments[segment];
    if (own.kind == SegmentKind::constant) {
        place_constant(segment, at, costs);
    } else if (own.kind == SegmentKind::listed) {
        place_entries(segment, at, costs);
    } else {
        for (std::uint32_t end = at + own.least; end <= std::min(at + own.most, limit_); ++end)
            enter(segment + 1, end, costs);
    }
}

void Placer::place_constant(std::size_t segment, std::uint32_t at, Costs costs) {
    const bool last = segment + 1 == pattern_.segments.size();
    std::uint32_t budget = pattern_.flank_distance - costs.flanks;
    if (const std::uint32_t room = level_ - costs.flanks - costs.entries; !last && room < budget) {
        budget = room;
        postpone(level_ + 1);
    }
    for_each_piece(bounds_.constant(segment, false), strands_[reverse_ ? 1 : 0], at, budget,
                   pattern_.indels, [&](std::uint32_t length, std::uint32_t cost) {
                       enter(segment + 1, at + length, {costs.flanks + cost, costs.entries});
                       return !last;
                   });
}

void Placer::place_entries(std::size_t segment, std::uint32_t at, Costs costs) {
    const PatternSegment& own = pattern_.segments[segment];
    // The most that an entry may cost at this level, with a piece of any length.
    std::uint32_t radius = kNever;
    for (std::uint32_t length = pattern_.shortest(own);
         length <= std::min(pattern_.longest(own), limit_ - at); ++length) {
        const std::uint32_t flanks =
            costs.flanks + bounds_.rest(reverse_, segment + 1, at + length);
        if (flanks > pattern_.flank_distance) continue;
        const std::uint32_t others = flanks + costs.entries;
        const std::uint32_t least = std::max(length, own.least) - std::min(length, own.most);
        if (others + pattern_.distance > level_) postpone(std::max(others + least, level_ + 1));
        if (others + least > level_) continue;
        const std::uint32_t most = std::min(level_ - others, pattern_.distance);
        radius = radius == kNever ? most : std::max(radius, most);
    }
    if (radius == kNever) return;

    LookUp& known =
        look_ups_.insert((std::uint64_t{at} << 8 | segment) << 1 | (reverse_ ? 1 : 0), {});
    if (known.radius == kNever || known.radius < radius) {
        known = {radius, static_cast<std::uint32_t>(matches_.size())};
        own.list->find(strands_[reverse_ ? 1 : 0], at, radius, scratch_, matches_);
        known.end = static_cast<std::uint32_t>(matches_.size());
    }
    // Later look-ups move both.
    for (std::uint32_t i = known.begin, end = known.end; i < end; ++i) {
        const EntryMatch match = matches_[i];
        entries_[list_numbers_[segment]] = match.entry;
        enter(segment + 1, at + match.length, {costs.flanks, costs.entries + match.cost});
    }
}

// At one level.
bool Placer::outranks(const Placement& a, const Placement& b) const {
    if (a.costs.entries != b.costs.entries) return a.costs.entries < b.costs.entries;
    if (a.reverse != b.reverse) return b.reverse;
    const auto cuts = [&](const Placement& own) {
        return std::span(numbers_).subspan(own.numbers, cuts_.size());
    };
    if (!std::ranges::equal(cuts(a), cuts(b)))
        return std::ranges::lexicographical_compare(cuts(a), cuts(b));
    // Entries rank alphabetically, so the order of a list does not matter.
    for (std::size_t i = 0; i < pattern_.segments.size(); ++i) {
        const BarcodeList* const list = pattern_.segments[i].list.get();
        if (list == nullptr) continue;
        const std::uint32_t of_a = entries_of(a)[list_numbers_[i]];
        const std::uint32_t of_b = entries_of(b)[list_numbers_[i]];
        if (of_a != of_b) return list->records().letters(of_a) < list->records().letters(of_b);
    }
    return false;
}

void Placer::take_hits(Record record, HitBatch& batch) {
    std::ranges::sort(placements_, {}, &Placement::begin);
    ranking_.resize(placements_.size());
    std::iota(ranking_.begin(), ranking_.end(), 0);
    std::ranges::sort(ranking_, [&](std::size_t a, std::size_t b) {
        return outranks(placements_[a], placements_[b]);
    });
    for (const std::size_t i : ranking_) {
        const Placement& first = placements_[i];
        if (first.removed) continue;
        find_rivals(i);
        taken_.push_back({first.begin,
                          first.end,
                          {static_cast<std::uint32_t>(batch.choices.size()),
                           static_cast<std::uint32_t>(rivals_.size() + 1),
                           rivals_.empty() ? HitStatus::ok : HitStatus::ambiguous}});
        add_choice(first, record, batch);
        for (const Placement* const rival : rivals_) add_choice(*rival, record, batch);
    }
    std::ranges::sort(taken_, {}, &Taken::begin);
}

// Removes the placements that overlap this one, and lists the first for each other combination of
// entries.
void Placer::find_rivals(std::size_t hit) {
    const Placement& first = placements_[hit];
    const std::uint32_t reach = first.begin - std::min(first.begin, bounds_.longest());
    rivals_.clear();
    for (auto other = std::ranges::lower_bound(placements_, reach, {}, &Placement::begin);
         other != placements_.end() && other->begin < first.end; ++other) {
        if (other->end <= first.begin || std::exchange(other->removed, true)) continue;
        if (!std::ranges::equal(entries_of(*other), entries_of(first))) rivals_.push_back(&*other);
    }
    const auto alike = [&](const Placement* a, const Placement* b) {
        return std::ranges::equal(entries_of(*a), entries_of(*b));
    };
    std::ranges::sort(rivals_, [&](const Placement* a, const Placement* b) {
        return alike(a, b) ? outranks(*a, *b)
                           : std::ranges::lexicographical_compare(entries_of(*a), entries_of(*b));
    });
    rivals_.erase(std::ranges::unique(rivals_, alike).begin(), rivals_.end());
}

void Placer::add_choice(const Placement& placement, Record record, HitBatch& batch) const {
    const std::uint32_t* const cuts = &numbers_[placement.numbers];
    const std::uint32_t length = strands_[0].length;
    const auto write_pieces = [&](SegmentKind kind, char* out) {
        for (std::size_t i = 0; i < pattern_.segments.size(); ++i) {
            if (pattern_.segments[i].kind != kind) continue;
            const std::uint32_t begin = placement.reverse ? length - cuts[i + 1] : cuts[i];
            decode_stretch(record, begin, begin + cuts[i + 1] - cuts[i], placement.reverse, out);
            out += cuts[i + 1] - cuts[i];
            if (kind == SegmentKind::barcode) *out++ = '+';
        }
        return out;
    };
    const std::size_t most = bounds_.longest() + kEntryBytes * pattern_.segments.size();
    const HitBatch::Text key = batch.add_text(most, [&](char* out) {
        for (const std::uint32_t entry : entries_of(placement))
            put_entry(entry, std::exchange(out, out + kEntryBytes));
        return write_pieces(SegmentKind::barcode, out);
    });
    const HitBatch::Text umi =
        batch.add_text(most, [&](char* out) { return write_pieces(SegmentKind::umi, out); });
    batch.choices.push_back({placement.begin, placement.end, key, umi,
                             static_cast<std::uint16_t>(placement.costs.flanks),
                             static_cast<std::uint16_t>(placement.costs.entries),
                             placement.reverse});
}

}  // namespace slidesort::detail
