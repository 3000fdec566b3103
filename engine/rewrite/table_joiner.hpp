// The input's rows, each beside the rows of its partners in the reference.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include <slidesort/output.hpp>

#include "engine/pairs/request.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

struct JoinedTables {
    std::span<const Source> input;
    std::span<const Source> reference;
    bool strands;
    const Request* aligned;  // if set, each pair gets a CIGAR from its collections
    std::function<void(const Warning&)> warn;
};

// It holds the reference's rows, and reads those of the input as their pairs come.
class TableJoiner {
public:
    // Throws OptionError unless both sides are tables. If bytes() is over `most_bytes`, the rows
    // were only measured, and the joiner must not be used.
    TableJoiner(Runtime& runtime, const JoinedTables& tables, std::uint64_t most_bytes,
                Output& output);
    TableJoiner(const TableJoiner&) = delete;
    TableJoiner& operator=(const TableJoiner&) = delete;
    ~TableJoiner();

    [[nodiscard]] std::uint64_t bytes() const;
    // A sink for sorted pairs.
    void add(std::span<const Pair> pairs);
    // Writes the rows after the last pair.
    void finish();

private:
    class PartnerRows;
    class Writer;
    std::unique_ptr<Writer> writer_;
};

}  // namespace slidesort::detail
