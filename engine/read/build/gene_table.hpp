// The V alleles of one organism, from tcrdist3's table of genes.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <unordered_map>

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

struct Allele {
    std::string name;
    std::string loops;  // CDR1, CDR2 and CDR2.5, as loops.hpp has them
};

class GeneTable {
public:
    // Null if the options have no V column. Throws Error for a bad table or organism.
    static std::shared_ptr<const GeneTable> of(const ReadOptions& options);

    // The allele of a cell's first call, or null.
    [[nodiscard]] const Allele* find(std::string_view cell) const;

private:
    struct Hash : std::hash<std::string_view> {
        using is_transparent = void;
    };
    using Alleles = std::unordered_map<std::string, const Allele*, Hash, std::equal_to<>>;

    // False if the name has other loops already.
    bool add(std::string_view name, std::string_view loops);

    std::deque<Allele> alleles_;
    Alleles by_name_;  // as the table has it, and for allele 01 also without that
    Alleles by_key_;   // for all other spellings
};

// The first call of a cell that is not missing, without remarks. Empty if there is none.
std::string first_call(std::string_view cell);

}  // namespace slidesort::detail
