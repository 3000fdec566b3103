// The reads to measure on, as files, so that reading is measured too.
#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <string>

#include <slidesort/sequences.hpp>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

class Workload {
public:
    // The model's simulated records.
    Workload(unsigned length, bool bisulfite, Model model = Model::edit);
    // The records of the settings' file. If it needs options, they are measured as FASTA.
    explicit Workload(const Settings& settings);
    Workload(const Workload&) = delete;
    Workload& operator=(const Workload&) = delete;
    ~Workload();

    [[nodiscard]] const std::string& name() const { return name_; }
    // Empty if there is no limit.
    [[nodiscard]] std::optional<std::size_t> records() const;

    // A file of the first `records`, which lasts as long as this object.
    std::filesystem::path file_of(std::size_t records);

private:
    std::string name_;
    std::optional<Sequences> source_;
    unsigned length_ = 0;
    bool bisulfite_ = false;
    bool file_is_plain_ = false;  // whether it can be read again, and without options
    Model model_;
    std::map<std::size_t, int> files_;  // descriptors of files in memory, by size
};

}  // namespace slidesort::bench
