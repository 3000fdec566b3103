// Writes each of a ClusterOutputs. The functions return false if the reader of one has gone.
#pragma once

#include <functional>
#include <span>

#include <slidesort/divided.hpp>

#include "engine/sequence/source.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

// What the outputs are made of.
struct ClusterTexts {
    std::function<void(Section, Output&)> write_section;
    std::span<const Source> sources;
    std::span<const Source> mate_sources;
    std::span<const std::uint32_t> representative;
    Ranks& ranks;  // that all make the call
    std::function<void(Output&)> write_report{};
};

bool write_outputs(const ClusterTexts& texts, const ClusterOutputs& to);

// For records in memory, whose files are these.
bool write_held(const Sequences& sequences, const Clusters& clusters, const ClusterOutputs& outputs,
                std::span<const Source> sources, std::span<const Source> mate_sources);

}  // namespace slidesort::detail
