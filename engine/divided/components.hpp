// The connected sets of a search's records. Every rank has 4 bytes and a bit for each record.
#pragma once

#include <optional>

#include "engine/exchange/collectives.hpp"
#include "engine/exchange/workspace.hpp"
#include "engine/group/union_find.hpp"

namespace slidesort::detail {

class Components {
public:
    // Throws TooLittleMemory.
    Components(Workspace& work, std::uint64_t records);

    // Safe from several threads at once.
    void join(std::uint32_t a, std::uint32_t b) { sets_->join(a, b); }
    // Every rank calls this, and then knows what all have joined.
    void close();

    // After that.
    [[nodiscard]] std::uint32_t root(std::uint32_t record) const { return roots_[record]; }
    [[nodiscard]] bool is_alone(std::uint32_t record) const {
        return roots_[record] == record && (has_members_[record / 64] >> record % 64 & 1) == 0;
    }

private:
    void share(To to);

    Workspace& work_;
    std::uint64_t records_;
    std::optional<UnionFind> sets_;
    Buffer<std::uint32_t> roots_;
    Buffer<std::uint64_t> has_members_;
};

}  // namespace slidesort::detail
