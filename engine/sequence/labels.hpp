// How output names a record.
#pragma once

#include <fmt/compile.h>

#include <cstdint>

#include <slidesort/output.hpp>

#include "engine/sequence/rows.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Allocates a string. Writers of many lines use Labels instead.
inline std::string label_of(const Sequences& sequences, std::size_t record, Ids ids) {
    if (ids == Ids::number)
        return std::to_string(
            sequences.store().number_in_input(static_cast<std::uint32_t>(record)) + 1);
    return ids == Ids::name ? sequences.name(record) : sequences.letters(record);
}

// Writes labels straight into a buffer.
class Labels {
public:
    Labels(const Store& store, Alphabet alphabet, Ids ids)
        : store_(store), alphabet_(alphabet), ids_(ids) {
        for (const Slab& slab : store.slabs()) {
            named_ = named_ || (ids == Ids::name && slab.names.longest() > 0);
            shared_ = shared_ || (ids == Ids::name && !slab.names.stored_whole());
            longest_ = std::max<std::size_t>(
                longest_, ids == Ids::sequence ? slab.letters.most : slab.names.longest());
        }
        std::size_t parts = 1;
        for (std::uint32_t i = 0; ids == Ids::sequence && i < store.cuts.size(); ++i)
            parts = std::max(parts, Cuts(store.cuts.text(i)).parts());
        longest_ += parts - 1;
    }

    [[nodiscard]] const Store& store() const { return store_; }
    [[nodiscard]] Alphabet alphabet() const { return alphabet_; }
    [[nodiscard]] std::size_t longest() const { return longest_; }

    // What is stored of a record's name alone, for write(). Looking up many records before writing
    // any lets their cache misses overlap.
    [[nodiscard]] std::string_view look_up(std::uint32_t number) const {
        if (!named_) return {};
        const Record record = store_[number];
        const std::string_view own = record.slab.names.own_text(record.index);
        prefetch_padded(own.data());
        return own;
    }

    // `out` has room for longest() bytes and padding. Returns the label's end.
    char* write(std::uint32_t number, std::string_view own, char* out) const {
        if (!shared_ && !own.empty()) return copy_padded(own.data(), own.size(), out);
        return spell(number, own, out);
    }

private:
    char* spell(std::uint32_t number, std::string_view own, char* out) const {
        if (shared_ && store_[number].slab.names.longest() > 0) {
            char* const end = store_[number].slab.names.write(own, out);
            if (end != out) return end;
        }
        if (ids_ != Ids::sequence)
            return fmt::format_to(out, FMT_COMPILE("{}"), store_.number_in_input(number) + 1);
        decode(store_[number], alphabet_, out);
        return store_.cuts_of(number).separate(out, store_[number].length());
    }

    const Store& store_;
    Alphabet alphabet_;
    Ids ids_;
    bool named_ = false;
    bool shared_ = false;  // whether any names are not stored whole
    // At least the digits of any record's number.
    std::size_t longest_ = std::to_string(store_.records_before + kMaxRecords).size();
};

}  // namespace slidesort::detail
