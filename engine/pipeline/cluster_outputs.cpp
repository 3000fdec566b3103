#include "engine/pipeline/cluster_outputs.hpp"

#include "engine/divide/exchange/collectives.hpp"
#include "engine/rewrite/record_copier.hpp"
#include "engine/write/membership.hpp"

namespace slidesort {
namespace detail {

bool write_outputs(const ClusterTexts& texts, const ClusterOutputs& to) {
    bool open = true;
    const auto write = [&](Output* output, const std::function<void(Output&)>& text) {
        try {
            if (output != nullptr) text(*output);
        } catch (const OutputClosed&) {
            if (texts.ranks.size() > 1) throw;
            open = false;  // after `| head`, the other files are still written
        }
    };
    const bool copies = texts.ranks.rank() == 0;
    write(to.representatives, std::bind_front(texts.write_section, Section::representatives));
    write(copies ? to.kept : nullptr, [&](Output& output) {
        keep_records(texts.sources, texts.mate_sources, texts.representative, to.style.execution,
                     output, to.kept_mates);
    });
    write(to.forest, std::bind_front(texts.write_section, Section::forest));
    write(to.newick, std::bind_front(texts.write_section, Section::newick));
    write(to.report, texts.write_report);
    write(to.clusters, [&](Output& output) {
        for (const Section own : sections_of(to.style.format)) texts.write_section(own, output);
    });
    write(copies ? to.table : nullptr, [&](Output& output) {
        label_rows(texts.sources, texts.representative, to.style, output);
    });
    return open;
}

bool write_held(const Sequences& sequences, const Clusters& clusters, const ClusterOutputs& outputs,
                std::span<const Source> sources, std::span<const Source> mate_sources) {
    const auto write = [&](Section section, Output& output) {
        write_section(section, sequences, clusters, outputs.style, output);
    };
    const auto report = [&](Output& output) {
        write_report(sequences, clusters, outputs.style, output);
    };
    return write_outputs({write, sources, mate_sources, clusters.representative, alone(), report},
                         outputs);
}

}  // namespace detail

ReadOptions read_options_for(const ClusterOutputs& outputs, ReadOptions options) {
    options.keep_samples |=
        outputs.clusters != nullptr && outputs.style.format == ClusterFormat::samples;
    options.keep_records |= outputs.kept != nullptr || outputs.table != nullptr;
    options.keep_headers |= outputs.representatives != nullptr;
    options.keep_names |= options.keep_headers;
    return options;
}

bool write_cluster_outputs(const Sequences& sequences, const Clusters& clusters,
                           const ClusterOutputs& outputs) {
    const detail::Store& store = sequences.store();
    if (outputs.kept != nullptr || outputs.table != nullptr) {
        detail::Runtime runtime(outputs.style.execution);
        runtime.run([&] { detail::check_clusters(runtime, store, clusters); });
    }
    return detail::write_held(sequences, clusters, outputs, store.sources, store.mate_sources);
}

}  // namespace slidesort
