// The connected sets of a search's records. The joins wait in a bin until the search has ended.
// From then on, every rank has 4 bytes and a bit for each record.
#pragma once

#include "engine/containers/union_find.hpp"
#include "engine/divide/exchange/bins.hpp"
#include "engine/divide/exchange/collectives.hpp"

namespace slidesort::detail {

class Components {
public:
    // Throws TooLittleMemory.
    Components(Workspace& work, std::uint64_t records);

    // Safe from several threads at once.
    void join(std::uint32_t a, std::uint32_t b) { writers_.local().add_value(0, Join{a, b}); }
    // Every rank calls this, and then knows what all have joined.
    void close();

    // After that.
    [[nodiscard]] std::uint32_t root(std::uint32_t record) const { return roots_[record]; }
    [[nodiscard]] bool is_alone(std::uint32_t record) const {
        return (in_company_[record / 64] >> record % 64 & 1) == 0;
    }

private:
    struct Join {
        std::uint32_t record;
        std::uint32_t other;
    };

    [[nodiscard]] std::uint64_t bytes() const;
    void share(UnionFind& sets, To to);

    Workspace& work_;
    std::uint64_t records_;
    Bins joins_;
    BinWriters writers_;
    Buffer<std::uint32_t> roots_;
    Buffer<std::uint64_t> in_company_;
};

}  // namespace slidesort::detail
