#include "engine/report/sample_view.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "engine/report/page.hpp"

namespace slidesort::detail {
namespace {

// More samples or colours would make a page that is large, and hard to read.
constexpr std::size_t kListedSamples = 100;
constexpr std::size_t kColouredClusters = 7;
constexpr double kBarWidth = 300;

struct SampleTotals {
    std::uint64_t clustered = 0;  // abundance, as is the next
    std::uint64_t left_out = 0;
    std::uint64_t clusters = 0;
    std::uint64_t own_clusters = 0;  // that no other sample has
    std::array<std::uint64_t, kColouredClusters> coloured{};
    std::uint32_t last_cluster = kLeftOut;
};

std::vector<SampleTotals> totals_by_sample(Runtime& runtime, const Store& store,
                                           std::size_t own_records, const Membership& membership,
                                           std::span<const Cluster> coloured) {
    std::vector<SampleTotals> totals(store.samples.size());
    for (std::uint32_t record = 0; record < own_records; ++record) {
        if (membership.numbers[record] != kLeftOut) continue;
        store.for_each_sample(
            record, [&](SampleCount own) { totals[own.sample].left_out += own.abundance; });
    }
    const Buffer<Member> members = members_of(runtime, membership);
    const Member* next = members.begin();
    std::vector<std::uint32_t> present;
    for (const Cluster& cluster : membership.clusters) {
        const auto place = static_cast<std::size_t>(
            std::ranges::find(coloured, cluster.representative, &Cluster::representative) -
            coloured.begin());
        const auto add = [&](SampleCount own) {
            SampleTotals& sample = totals[own.sample];
            sample.clustered += own.abundance;
            if (place < coloured.size()) sample.coloured[place] += own.abundance;
            if (own.abundance > 0 && std::exchange(sample.last_cluster, cluster.representative) !=
                                         cluster.representative)
                present.push_back(own.sample);
        };
        present.clear();
        for (const Member* const end = next + cluster.records; next != end; ++next) {
            if (next->record < own_records) store.for_each_sample(next->record, add);
        }
        for (const std::uint32_t sample : present) ++totals[sample].clusters;
        if (present.size() == 1) ++totals[present.front()].own_clusters;
    }
    return totals;
}

std::string composition_bar(const SampleTotals& sample) {
    std::string svg = fmt::format(
        "<svg width='{0}' height='12' role='img'><rect width='{0}' height='12' fill='#e4e4e4'/>",
        kBarWidth);
    double left = 0;
    for (std::size_t i = 0; i < kColouredClusters; ++i) {
        if (sample.coloured[i] == 0) continue;
        const double share =
            static_cast<double>(sample.coloured[i]) / static_cast<double>(sample.clustered);
        svg += fmt::format(
            "<rect x='{:.1f}' width='{:.1f}' height='12' fill='{}'><title>{:.1f}%</title></rect>",
            left, kBarWidth * share, colour(i), 100 * share);
        left += kBarWidth * share;
    }
    return svg + "</svg>";
}

}  // namespace

std::string sample_view(Runtime& runtime, const Store& store, const Clusters& clusters,
                        const Membership& membership, std::span<const Cluster> largest,
                        const std::function<std::string(std::uint32_t)>& name) {
    if (store.samples.in_order().size() < 2) return "";
    std::vector<std::uint32_t> samples = otu_columns(store, clusters);
    if (samples.size() < 2) return "";
    largest = largest.first(std::min(largest.size(), kColouredClusters));
    const std::vector<SampleTotals> totals =
        totals_by_sample(runtime, store, store.size() - clusters.existing, membership, largest);

    std::string html = "<h2>Samples</h2>\n<p class='note'>";
    if (samples.size() > kListedSamples) {
        html += fmt::format("These are the {} most abundant of {} samples. ", kListedSamples,
                            with_commas(samples.size()));
        std::ranges::sort(samples, {}, [&](std::uint32_t sample) {
            return std::pair(~totals[sample].clustered, store.samples.text(sample));
        });
        samples.resize(kListedSamples);
    }
    html += "A bar shows the shares of the largest clusters:";
    for (std::size_t i = 0; i < largest.size(); ++i)
        html += fmt::format(" <b style='color: {}'>&#9632;</b>&nbsp;{}", colour(i),
                            name(largest[i].representative));
    html +=
        "</p>\n<div class='scroll'><table><tr><th class='text'>Sample<th>Abundance in clusters"
        "<th>Left out<th>Clusters<th>In no other sample<th class='text'>Composition\n";
    for (const std::uint32_t sample : samples) {
        const SampleTotals& own = totals[sample];
        html += fmt::format("<tr><td class='text'>{}<td>{}<td>{}<td>{}<td>{}<td class='text'>{}\n",
                            excerpt(store.samples.text(sample)), with_commas(own.clustered),
                            with_commas(own.left_out), with_commas(own.clusters),
                            with_commas(own.own_clusters), composition_bar(own));
    }
    return html + "</table></div>\n";
}

}  // namespace slidesort::detail
