// Compares a run with an earlier one, through their JSON.
#pragma once

#include <string>
#include <vector>

#include "apps/slidesort-bench/html.hpp"
#include "apps/slidesort-bench/json_value.hpp"

namespace slidesort::bench {

// Of this or an earlier release. Throws Error if it is anything else.
JsonValue read_earlier_run(const std::string& path);

struct Changes {
    std::vector<std::string> notes;
    Rows rows;  // one for each configuration that both runs have, after the headings

    [[nodiscard]] std::string text() const;
};

Changes find_changes(const JsonValue& earlier, const JsonValue& now);

}  // namespace slidesort::bench
