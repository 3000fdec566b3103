// Clusters from files, in temporary files and on ranks, against those of one load.
#include <oneapi/tbb/global_control.h>

#include <deque>

#include "engine/pipeline/jobs.hpp"
#include "tests/support/case_in_files.hpp"

namespace testing {
namespace {

using OutputPlace = Output* ClusterOutputs::*;

// The texts of the outputs at these places, once write(outputs) has run.
Texts texts_of(const Folder& folder, const ClusterStyle& style, std::span<const OutputPlace> places,
               const std::function<void(const ClusterOutputs&)>& write) {
    ClusterOutputs outputs{style};
    std::deque<Output> files;
    for (const OutputPlace place : places)
        outputs.*place = &files.emplace_back(folder / std::to_string(files.size()));
    write(outputs);
    Texts texts;
    for (Output& file : files) {
        file.commit();
        texts.push_back(contents(folder / std::to_string(texts.size())));
    }
    return texts;
}

TEST_CASE("every method and every output of divided clusters is that of one load, byte for byte") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    std::uint64_t most_passes = 0;
    for (unsigned seed = 1000; seed < 1000 + seeds(300); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        CaseInFiles files(random);
        files.input.against.clear();
        const PairOptions& search = files.sample.options;
        ClusterOptions options{
            search.max_distance, search.model,
            random.pick({ClusterMethod::single, ClusterMethod::single, ClusterMethod::directional,
                         ClusterMethod::message_passing, ClusterMethod::sphere,
                         ClusterMethod::swarm, ClusterMethod::swarm})};
        options.fastidious = options.method == ClusterMethod::swarm && !random.one_in(4);
        options.min_size = random.pick({0, 0, 0, 2, 3, 9});
        options.execution = search.execution;
        options.by_centre = options.method == ClusterMethod::sphere && random.one_in(2);
        if (options.method == ClusterMethod::message_passing)
            options.ratio = random.pick({1.0, 2.0, 5.0});
        ClusterStyle style{static_cast<ClusterFormat>(seed % 6),
                           random.pick({Ids::name, Ids::number, Ids::sequence}), true};

        std::vector<OutputPlace> places{&ClusterOutputs::clusters, &ClusterOutputs::kept,
                                        &ClusterOutputs::table};
        if (options.method == ClusterMethod::single && random.one_in(2))
            places.insert(places.end(), {&ClusterOutputs::forest, &ClusterOutputs::newick});
        if (random.one_in(10)) places.push_back(&ClusterOutputs::report);
        options.forest = places.size() > 3;
        files.input.read.keep_records = true;
        const Sequences sequences = read_sequences(files.input.files, files.input.read);
        if (!sequences.has_parts()) places.push_back(&ClusterOutputs::representatives);
        if (!sequences.has_parts() && random.one_in(2)) style.relabel = "OTU";
        const Clusters clusters = find_clusters(sequences, options);
        const Texts wanted = texts_of(files, style, places, [&](const ClusterOutputs& outputs) {
            write_cluster_outputs(sequences, clusters, outputs);
        });

        FileStats stats;
        Clusters found;
        const auto divided = [&](const ClusterOutputs& outputs) {
            const auto cluster = [&](const InputFiles& input, const PairOptions& own,
                                     Output& other) {
                const bool is_first = input.ranks->rank() == 0;
                ClusterOutputs to = outputs;
                for (const OutputPlace place : places) to.*place = is_first ? to.*place : &other;
                ClusterOptions limited = options;
                limited.max_memory = own.max_memory;
                return detail::cluster_files(input, limited, to, is_first ? &found : nullptr,
                                             files.sample.tuning);
            };
            files.divided(cluster, stats);
        };
        const Texts texts = texts_of(files, style, places, divided);
        for (std::size_t i = 0; i < texts.size(); ++i) REQUIRE(texts[i] == wanted[i]);
        REQUIRE(stats.clusters == clusters.count);
        REQUIRE(found.representative == clusters.representative);
        REQUIRE(found.in_small_clusters == clusters.in_small_clusters);
        REQUIRE(stats.left_out[kSmallCluster] == clusters.in_small_clusters);
        REQUIRE(found.forest == clusters.forest);
        REQUIRE(found.count_by_distance == clusters.count_by_distance);
        most_passes = std::max(most_passes, stats.search.passes);
    }
    CHECK(most_passes > 20);
}

}  // namespace
}  // namespace testing
