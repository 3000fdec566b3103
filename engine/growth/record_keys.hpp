// Hashes the keys of one record after another, with its group.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/growth/key_plan.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

// For one thread.
class RecordKeys {
public:
    RecordKeys(const Model& model, Alphabet alphabet, std::span<const GroupColumn> groups);

    void start(const Store& store, Record record);
    // Turns it into its reverse complement.
    void turn();
    // Appends a hash for each key, each gene that the record lists, and each way to spell the
    // key's wildcards. False if those are too many.
    bool add(std::span<const KeyRuns> keys, std::vector<std::uint32_t>& hashes);

private:
    [[nodiscard]] std::uint32_t hash_of_planes(SlabPlanes planes, const KeyRuns& key) const;
    void hash_group(std::string_view group);
    bool add_spellings(std::span<char> letters, std::size_t from, std::uint32_t salt,
                       std::vector<std::uint32_t>& hashes);
    void add_hashes(std::string_view letters, std::uint32_t salt,
                    std::vector<std::uint32_t>& hashes) const;

    Alphabet alphabet_;
    bool wildcards_;
    bool classes_;
    std::span<const GroupColumn> columns_;
    std::vector<std::uint32_t> groups_;  // empty if they are too many
    // Without wildcards and classes, the keys are read from the record's planes, and not from
    // codes.
    std::optional<SlabPlanes> planes_;
    std::size_t start_ = 0;
    bool turned_ = false;
    std::string codes_;  // followed by padding
    std::uint32_t length_ = 0;
    bool wild_ = false;
    std::size_t spellings_ = 0;
    std::string key_;
    std::string text_;
};

}  // namespace slidesort::detail
