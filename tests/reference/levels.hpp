// Levels and their changes, following the words of docs/clusters.md.
#pragma once

#include <map>
#include <set>

#include "tests/reference/clusters.hpp"

namespace reference {

// For each record, the first that has the same representative.
inline std::vector<std::uint32_t> first_records(const std::vector<std::uint32_t>& representatives) {
    std::vector<std::uint32_t> firsts = representatives;
    for (std::uint32_t& own : firsts) {
        if (own != slidesort::kLeftOut)
            own = static_cast<std::uint32_t>(std::ranges::find(representatives, own) -
                                             representatives.begin());
    }
    return firsts;
}

// The name of the cluster of each record that has one, by the record's name.
using NamedClusters = std::map<std::string, std::string>;

// Old and new names.
inline std::set<std::pair<std::string, std::string>> changes(const NamedClusters& before,
                                                             const NamedClusters& now) {
    std::map<std::string, std::set<std::string>> successors;
    for (const auto& [record, cluster] : before) {
        std::set<std::string>& own = successors[cluster];
        if (now.contains(record)) own.insert(now.at(record));
    }
    std::set<std::pair<std::string, std::string>> all;
    for (const auto& [old_name, new_names] : successors) {
        if (new_names.empty()) all.emplace(old_name, "");
        for (const std::string& new_name : new_names) {
            if (new_name != old_name) all.emplace(old_name, new_name);
        }
    }
    return all;
}

}  // namespace reference
