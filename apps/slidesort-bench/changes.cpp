#include "apps/slidesort-bench/changes.hpp"

#include <fmt/ranges.h>

#include <array>
#include <cerrno>
#include <cmath>
#include <cstring>
#include <fstream>
#include <map>

#include <slidesort/error.hpp>

#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {
namespace {

constexpr std::array kResultLists = {"runs", "index", "cells", "kinds"};
// The keys that tell the entries of those lists apart.
constexpr std::array kIdentityKeys = {"sweep",      "workload", "whole_chains",  "job",
                                      "reads",      "alphabet", "mixed_lengths", "length",
                                      "records",    "distance", "chain",         "threads",
                                      "kernel_set", "batch",    "callers"};

std::string identity_of(const JsonValue& entry) {
    std::vector<std::string> words;
    for (const char* const key : kIdentityKeys) {
        if (entry[key]) words.push_back(fmt::format("{} {}", key, entry[key].text));
    }
    return fmt::format("{}", fmt::join(words, ", "));
}

// For the index, those of a million queries. 0 if it has no time.
double seconds_of_entry(const JsonValue& entry) {
    const double rate = entry["queries_per_second"].number;
    if (entry["stopped"].number != 0) return 0;
    return rate > 0 ? 1e6 / rate : entry["seconds"].number;
}

// Before the JSON described the machine, it had other times, memory and checksums.
bool measures_commands(const JsonValue& run) { return static_cast<bool>(run["machine"]); }

std::string largest_change_of_phase(const JsonValue& before, const JsonValue& after) {
    std::string text;
    double largest = 0;
    for (const JsonValue& phase : after["phase_seconds"].items) {
        const JsonValue& earlier = before["phase_seconds"][phase.key];
        const double change = phase.number - earlier.number;
        if (!earlier || std::abs(change) <= largest) continue;
        largest = std::abs(change);
        text = fmt::format("{} {:+.3f} s", phase.key, change);
    }
    return text;
}

std::vector<std::string> row_of_change(const JsonValue& before, const JsonValue& after,
                                       bool alike) {
    const double then = seconds_of_entry(before);
    const double now = seconds_of_entry(after);
    const auto megabytes = [](const JsonValue& entry) {
        return entry["peak_memory_bytes"].count() >> 20;
    };
    const auto found = [](const JsonValue& entry) {
        return entry[entry["pairs"] ? "pairs" : "results"].count();
    };
    std::string result = "as many";
    if (alike && after["checksum"])
        result = before["checksum"].text == after["checksum"].text ? "same" : "DIFFER";
    if (found(before) != found(after))
        result = fmt::format("DIFFER: {} to {}", found(before), found(after));
    return {identity_of(after),
            rounded(then),
            rounded(now),
            fmt::format("{:+.0f}%", 100 * (now / then - 1)),
            largest_change_of_phase(before, after),
            alike && after["peak_memory_bytes"]
                ? fmt::format("{} to {}", megabytes(before), megabytes(after))
                : "",
            result};
}

void note_differences(const JsonValue& earlier, const JsonValue& now, Changes& changes) {
    const auto note = [&](const JsonValue& before, const JsonValue& after) {
        if (before && after && before.text != after.text) {
            changes.notes.push_back(
                fmt::format("'{}' was '{}', and is '{}'.", after.key, before.text, after.text));
        }
    };
    for (const char* const key : {"version", "job", "workload", "model", "options"})
        note(earlier[key], now[key]);
    for (const JsonValue& fact : now["machine"].items) {
        if (fact.key != "load") note(earlier["machine"][fact.key], fact);
    }
    if (earlier["parallelism"] && now["parallelism"]) {
        changes.notes.push_back(fmt::format("Work over critical path was {}, and is {}.",
                                            rounded(earlier["parallelism"].number),
                                            rounded(now["parallelism"].number)));
    }
    if (measures_commands(earlier)) return;
    changes.notes.emplace_back(
        "The earlier run does not say its machine, job or options. Its times leave out the writing "
        "of results, and its memory and checksums cannot be compared.");
}

}  // namespace

JsonValue read_earlier_run(const std::string& path) {
    constexpr std::size_t kMostBytes = std::size_t{16} << 20;
    std::ifstream file(path, std::ios::binary);
    std::string text(kMostBytes, '\0');
    file.read(text.data(), std::ssize(text));
    if (!file.is_open() || file.bad()) throw Error(path + ": " + std::strerror(errno));
    if (!file.eof()) throw Error(path + ": this is too large for the JSON of slidesort-bench");
    text.resize(static_cast<std::size_t>(file.gcount()));
    JsonValue run = parse_json(text, path);
    const auto has_list = [&](const char* key) { return run[key].type == JsonValue::Type::array; };
    if (!run["version"] || std::ranges::none_of(kResultLists, has_list))
        throw Error(path +
                    ": this JSON is not from slidesort-bench, since it lacks a version or runs");
    return run;
}

Changes find_changes(const JsonValue& earlier, const JsonValue& now) {
    Changes changes{{},
                    {{"Configuration", now["index"] ? "s per million queries, before" : "Before, s",
                      "Now", "Time", "Most changed", "MB", "Results"}}};
    note_differences(earlier, now, changes);
    double logarithms = 0;
    for (const char* const list : kResultLists) {
        std::map<std::string, const JsonValue*> known;
        for (const JsonValue& entry : earlier[list].items) {
            if (seconds_of_entry(entry) > 0) known[identity_of(entry)] = &entry;
        }
        for (const JsonValue& entry : now[list].items) {
            const auto match = known.find(identity_of(entry));
            if (match == known.end() || seconds_of_entry(entry) <= 0) continue;
            changes.rows.push_back(
                row_of_change(*match->second, entry, measures_commands(earlier)));
            logarithms += std::log(seconds_of_entry(entry) / seconds_of_entry(*match->second));
        }
    }
    const std::size_t shared = changes.rows.size() - 1;
    changes.notes.insert(
        changes.notes.begin(),
        shared == 0
            ? "The two runs have no configuration in common."
            : fmt::format(
                  "Time has changed by {:+.0f}%, as the geometric mean of the configurations "
                  "that both runs have ({}). A few per cent are noise.",
                  100 * std::expm1(logarithms / static_cast<double>(shared)), shared));
    return changes;
}

std::string Changes::text() const {
    std::string all = "\nSince the earlier run:\n";
    for (const std::string& note : notes) all += printable(note) + "\n";
    for (const std::vector<std::string>& row : rows) {
        if (row.back().starts_with("DIFFER"))
            all += fmt::format("The results {}, for {}.\n", row.back(), printable(row.front()));
    }
    return all;
}

}  // namespace slidesort::bench
