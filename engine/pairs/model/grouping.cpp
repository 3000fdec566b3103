#include "engine/pairs/model/grouping.hpp"

#include <string>

#include "engine/containers/union_find.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kDrawnGroupRows = 256;

// Calls visit(column, cell) for each cell of a group's text.
template <class Visit>
void for_each_cell(const Store& store, std::string_view group, const Visit& visit) {
    for (std::size_t column = 0; column < store.group_columns.size(); ++column)
        visit(column, take_until(group, '\t'));
}

// The genes of each column, numbered, and connected where one cell lists them.
class GeneSets {
public:
    GeneSets(Runtime& runtime, std::span<const Store* const> stores) : genes_(runtime.memory()) {
        std::vector<std::pair<std::uint32_t, std::uint32_t>> listed;
        std::uint32_t count = 0;
        const auto add = [&](std::size_t column, std::string_view cell) {
            if (!stores.front()->group_columns[column].genes) return;
            const std::uint32_t first = number_of(column, take_until(cell, ','));
            for (count = std::max(count, first + 1); !cell.empty();) {
                listed.emplace_back(first, number_of(column, take_until(cell, ',')));
                count = std::max(count, listed.back().second + 1);
            }
        };
        for (const Store* store : stores) {
            for (std::uint32_t group = 0; group < store->groups.size(); ++group)
                for_each_cell(*store, store->groups.text(group), add);
        }
        UnionFind sets(runtime, count);
        for (const auto& [a, b] : listed) sets.join(a, b);
        for (std::uint32_t gene = 0; gene < count; ++gene)
            names_.push_back(std::to_string(sets.find(gene)));
    }

    std::string_view set_of(std::size_t column, std::string_view cell) {
        return names_[number_of(column, take_until(cell, ','))];
    }

private:
    std::uint32_t number_of(std::size_t column, std::string_view gene) {
        genes_.append({reinterpret_cast<const char*>(&column), sizeof column});
        return genes_.number_of(gene);
    }

    ValueTable genes_;
    std::vector<std::string> names_;  // of each gene's set
};

// Evenly spread ids, in order of key.
std::vector<std::uint32_t> drawn_keys(const Grouping& grouping, const Distinct& set) {
    std::vector<std::uint32_t> keys;
    const std::size_t step = set.id_bound() / kDrawnGroupRows + 1;
    for (std::size_t id = 0; id < set.id_bound(); id += step) {
        if (set.in_use(id)) keys.push_back(grouping.key(set, static_cast<std::uint32_t>(id)));
    }
    std::ranges::sort(keys);
    return keys;
}

}  // namespace

void check_groups(std::span<const GroupColumn> first, std::span<const GroupColumn> second) {
    if (!std::ranges::equal(first, second, {}, &GroupColumn::genes, &GroupColumn::genes))
        throw OptionError("both collections need the same number and kinds of group columns");
}

void check_v_genes(Metric metric, std::size_t first, std::size_t second) {
    if (first + second > 0 && metric != Metric::tcrdist)
        throw OptionError("only the metric tcrdist compares V genes");
    if (first != second) throw OptionError("both collections need the same number of V columns");
}

bool groups_overlap(const Store& store) {
    if (store.v_genes > 0) return true;
    if (std::ranges::none_of(store.group_columns, &GroupColumn::genes)) return false;
    bool listed = false;
    for (std::uint32_t group = 0; group < store.groups.size() && !listed; ++group) {
        for_each_cell(store, store.groups.text(group),
                      [&](std::size_t column, std::string_view cell) {
                          listed = listed || (store.group_columns[column].genes &&
                                              cell.find(',') != std::string_view::npos);
                      });
    }
    return listed;
}

Grouping::Grouping(Runtime& runtime, const Store& first, const Store& second)
    : first_(first), overlapping_(groups_overlap(first) || groups_overlap(second)) {
    std::vector<const Store*> stores{&first_};
    if (&second != &first_) stores.push_back(&second);
    if (!active() || (stores.size() == 1 && !overlapping_)) return;
    std::optional<GeneSets> genes;
    if (overlapping_) genes.emplace(runtime, stores);
    ValueTable keys(runtime.memory());
    const auto add = [&](std::size_t column, std::string_view cell) {
        keys.append(genes && first_.group_columns[column].genes ? genes->set_of(column, cell)
                                                                : cell);
        keys.append("\t");
    };
    for (std::size_t side = 0; side < stores.size(); ++side) {
        const Values& groups = stores[side]->groups;
        for (std::uint32_t group = 0; group < groups.size(); ++group) {
            for_each_cell(first_, groups.text(group), add);
            keys_[side].push_back(keys.close());
        }
    }
}

// The genes of a cell are in order.
bool are_comparable_groups(std::span<const GroupColumn> columns, std::string_view a,
                           std::string_view b) {
    for (const GroupColumn& column : columns) {
        std::string_view of_a = take_until(a, '\t');
        std::string_view of_b = take_until(b, '\t');
        if (of_a == of_b) continue;
        if (!column.genes) return false;
        std::string_view x = take_until(of_a, ',');
        std::string_view y = take_until(of_b, ',');
        while (x != y) {
            if ((x < y ? of_a : of_b).empty()) return false;
            x < y ? x = take_until(of_a, ',') : y = take_until(of_b, ',');
        }
    }
    return true;
}

double Grouping::share_in_other(const Store& store) const {
    const std::size_t side = &store == &first_ ? 0 : 1;
    std::vector<bool> in_other(keys_[0].size() + keys_[1].size());
    for (const std::uint32_t key : keys_[1 - side]) in_other[key] = true;
    double records = 0;
    double shared = 0;
    for (std::uint32_t record = 0; record < store.size(); ++record) {
        if (store[record].length() == 0) continue;
        ++records;
        shared += in_other[keys_[side][store.groups.number(record)]] ? 1 : 0;
    }
    return records == 0 ? 1 : shared / records;
}

double Grouping::meeting_share(LinkSets sets) const {
    const std::vector<std::uint32_t> firsts = drawn_keys(*this, sets.first);
    const std::vector<std::uint32_t> seconds = drawn_keys(*this, sets.second);
    std::size_t met = 0;
    for (const std::uint32_t key : firsts) met += std::ranges::equal_range(seconds, key).size();
    return static_cast<double>(met) /
           static_cast<double>(std::max<std::size_t>(firsts.size() * seconds.size(), 1));
}

}  // namespace slidesort::detail
