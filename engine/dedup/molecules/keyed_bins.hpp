// What is noted of each alignment waits in bins, where equal keys come together. So no window of
// positions is needed, which a long clip or a distant mate would break.
#pragma once

#include <cstdint>
#include <functional>
#include <string_view>

#include "engine/divide/exchange/bins.hpp"

namespace slidesort::detail {

struct KeyedNote {
    static constexpr std::size_t kMostTextBytes = 255;

    // The key and the UMI lie back to back.
    [[nodiscard]] std::string_view key_and_umi() const {
        return {key.data(), key.size() + umi.size()};
    }

    std::uint32_t record;
    std::uint32_t value;
    std::uint8_t small_value;
    std::string_view key;
    std::string_view umi{};
    std::string_view name{};
};

// Notes in no order, among them all that have their keys.
class NotePart {
public:
    NotePart(Workspace& work, Fragments fragments) : work_(work), fragments_(fragments) {}

    // The texts of a note are followed by readable padding.
    template <class Visit>
    void for_each(const Visit& visit) const {
        FragmentReader read(work_);
        for (const Fragment& fragment : fragments_) {
            for (std::string_view bytes = read(fragment); !bytes.empty();) {
                const auto head = value_at<Head>(bytes);
                const char* const key = bytes.data() + sizeof head;
                const char* const name = key + head.key_size + head.umi_size;
                visit(KeyedNote{head.record,
                                head.value,
                                head.small_value,
                                {key, head.key_size},
                                {key + head.key_size, head.umi_size},
                                {name, head.name_size}});
                bytes.remove_prefix(static_cast<std::size_t>(name - bytes.data()) + head.name_size);
            }
        }
    }

    struct Head {
        std::uint32_t record;
        std::uint32_t value;
        std::uint8_t small_value;
        std::uint8_t key_size;
        std::uint8_t umi_size;
        std::uint8_t name_size;
    };

private:
    Workspace& work_;
    Fragments fragments_;
};

class KeyedBins {
public:
    explicit KeyedBins(Workspace& work, std::uint32_t salt = 0);

    // From several threads.
    void add(const KeyedNote& note);

    // Visits all notes, and frees them. Several threads visit at once, except under a limit. The
    // parts then fit a load, unless they have only one key.
    void drain(const std::function<void(const NotePart&)>& visit);

private:
    void visit_within_limit(Fragments fragments, const std::function<void(const NotePart&)>& visit);

    Workspace& work_;
    std::uint32_t salt_;
    Bins bins_;
    BinWriters writers_;
    std::uint64_t unsplit_ = 0;  // the notes of the bin that these are split from
};

}  // namespace slidesort::detail
