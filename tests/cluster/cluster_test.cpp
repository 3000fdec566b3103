#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include "engine/cluster/likeness.hpp"
#include "tests/reference/clusters.hpp"
#include "tests/support/files.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

constexpr std::array kAllMethods = {ClusterMethod::single, ClusterMethod::directional,
                                    ClusterMethod::message_passing, ClusterMethod::sphere,
                                    ClusterMethod::swarm};

struct Counted {
    Texts texts;
    std::vector<std::uint64_t> counts;

    [[nodiscard]] Sequences read(Alphabet alphabet = Alphabet::dna) const {
        std::string fasta;
        for (std::size_t i = 0; i < texts.size(); ++i)
            fasta += fmt::format(">{};size={}\n{}\n", i, counts[i], texts[i]);
        return read_sequences(Folder().write("in.fa", fasta), {.alphabet = alphabet});
    }

    // Each sequence's representative.
    [[nodiscard]] std::map<std::string, std::string> groups(const ClusterOptions& options) const {
        const Clusters clusters = find_clusters(read(), options);
        std::map<std::string, std::string> result;
        for (std::size_t i = 0; i < texts.size(); ++i)
            result[texts[i]] = texts[clusters.representative[i]];
        return result;
    }
};

std::vector<std::uint64_t> skewed_counts(Random& random, std::size_t size) {
    const auto most_bits = random.pick<unsigned>({1, 3, 8, 45});
    const unsigned least = random.one_in(4) ? 0 : 1;
    std::vector<std::uint64_t> counts(size);
    for (std::uint64_t& count : counts)
        count = least + (std::uint64_t{random.below(2)} << random.below(most_bits));
    return counts;
}

std::uint64_t count_of(const std::vector<std::uint32_t>& representatives) {
    std::set<std::uint32_t> tops(representatives.begin(), representatives.end());
    tops.erase(kLeftOut);
    return tops.size();
}

// Kruskal's algorithm, with labels rewritten in full.
std::vector<Pair> naive_forest(std::size_t records, std::vector<Pair> edges) {
    std::ranges::sort(edges, {}, [](const Pair& edge) {
        return std::tuple(edge.distance, edge.reverse, edge.first, edge.second);
    });
    std::vector<std::uint32_t> labels(records);
    std::iota(labels.begin(), labels.end(), 0U);
    std::vector<Pair> forest;
    for (const Pair& edge : edges) {
        if (labels[edge.first] == labels[edge.second]) continue;
        forest.push_back(edge);
        std::ranges::replace(labels, +labels[edge.first], +labels[edge.second]);
    }
    std::ranges::sort(forest);
    return forest;
}

void check_forest(const Texts& texts, const Clusters& clusters, const ClusterOptions& options,
                  Alphabet alphabet) {
    const auto left_out = std::ranges::count(clusters.representative, kLeftOut);
    REQUIRE(clusters.forest.size() == texts.size() - left_out - clusters.count);
    REQUIRE(naive_forest(texts.size(), clusters.forest).size() == clusters.forest.size());
    REQUIRE(std::ranges::is_sorted(clusters.forest, {}, &Pair::distance));
    for (const Pair& edge : clusters.forest) {
        REQUIRE(clusters.representative[edge.first] == clusters.representative[edge.second]);
        const Texts ends = {texts[edge.first], texts[edge.second]};
        const std::vector<Pair> found = {{0, 1, edge.distance, edge.reverse}};
        if (ends[0] == ends[1]) continue;
        const unsigned reach = options.max_distance * (options.fastidious ? 2 : 1);
        REQUIRE(reference::pairs(ends, nullptr, {reach, options.model}, alphabet) == found);
    }
}

TEST_CASE("each method equals its naive reference, with and without a forest") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 0; seed < 300; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const Alphabet alphabet = random.one_in(4) ? Alphabet::protein : Alphabet::dna;
        const bool dna = alphabet == Alphabet::dna;
        const auto length = random.pick<unsigned>({3, 6, 15, seed % 8 == 0 ? 70U : 20U});
        Counted input{families(random, random.between(1, 70), length, 3, dna ? kBases : kAminoAcids,
                               dna ? "N" : "X*_"),
                      {}};
        input.counts = skewed_counts(random, input.texts.size());
        ClusterOptions options{
            .max_distance = random.below(5),
            .model = {.metric = random.one_in(4) ? Metric::hamming : Metric::edit,
                      .gap_open = random.one_in(4) ? 1U : 0U,
                      .unknown = random.pick({Unknown::literal, Unknown::mismatch, Unknown::skip}),
                      .both_strands = dna && random.one_in(3)},
            .method = seed < 240 ? kAllMethods[random.below(4)] : ClusterMethod::swarm,
            .ratio = random.pick({1.0, 1.5, 5.0}),
            .chain_length = random.below(3),
            .execution = {.threads = random.between(1, 4)}};
        if (options.model.metric == Metric::hamming) options.model.gap_open = 0;
        if (options.method != ClusterMethod::message_passing)
            options.ratio = ClusterOptions().ratio;
        options.fastidious = options.method == ClusterMethod::swarm && !random.one_in(3);
        const reference::Clustering naive(input.texts, input.counts, options, alphabet);
        const Sequences sequences = input.read(alphabet);
        const auto wanted = naive.representatives(options.max_distance);
        REQUIRE(find_clusters(sequences, options).representative == wanted);

        options.forest = true;
        const Clusters clusters = find_clusters(sequences, options);
        REQUIRE(clusters.representative == wanted);
        REQUIRE(clusters.count == count_of(wanted));
        for (unsigned distance = 0; distance <= options.max_distance; ++distance)
            REQUIRE(clusters.count_by_distance.at(distance) ==
                    count_of(naive.representatives(distance)));
        check_forest(input.texts, clusters, options, alphabet);
        std::uint64_t weight = 0;
        for (const Pair& edge : clusters.forest) weight += edge.distance;
        REQUIRE((options.method != ClusterMethod::single || weight == naive.forest_weight()));

        options.min_size = random.between(1, 6);
        const Clusters large = find_clusters(sequences, options);
        REQUIRE(large.representative ==
                reference::without_small(wanted, input.counts, options.min_size));
        REQUIRE(large.count == count_of(large.representative));
        REQUIRE(std::ranges::count(large.representative, kLeftOut) ==
                std::ranges::count(wanted, kLeftOut) + large.in_small_clusters);
        REQUIRE(large.forest.size() + large.count + large.in_small_clusters ==
                clusters.forest.size() + clusters.count);
    }
}

TEST_CASE("a forest that many threads feed at once is Kruskal's") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 8);
    for (unsigned seed = 0; seed < 30; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const unsigned records = random.between(2, 1500);
        std::vector<Pair> edges(records * random.pick<std::size_t>({1, 4, 40}));
        for (Pair& edge : edges) {
            const unsigned second = random.between(1, records - 1);
            edge = {random.below(second), second,
                    static_cast<std::uint16_t>(random.below(seed % 2 == 0 ? 3 : 1001)),
                    random.one_in(2)};
        }
        SpanningForest forest(records);
        tbb::task_arena(8).execute([&] {
            tbb::parallel_for(std::size_t{0}, edges.size(),
                              [&](std::size_t i) { forest.add({&edges[i], 1}); });
        });
        std::vector<Pair> found = forest.edges();
        std::ranges::sort(found);
        REQUIRE(found == naive_forest(records, edges));
    }
    const Pair outside{0, 2, 1, false};
    CHECK_THROWS_AS(SpanningForest(2).add({&outside, 1}), OptionError);
}

TEST_CASE("a sequence midway between two centres goes to the higher-ranked") {
    for (const ClusterMethod method : std::span(kAllMethods).subspan(1)) {
        const Texts texts = {"AAAAAAAA", "AAAAAAAC", "AAAAAACC"};
        CHECK(Counted{texts, {90, 1, 100}}.groups({.method = method}).at(texts[1]) == texts[2]);
        CHECK(Counted{texts, {100, 1, 100}}.groups({.method = method}).at(texts[1]) == texts[0]);
        CHECK(Counted{texts, {100, 1, 100}}.groups({.method = method}).at(texts[2]) == texts[2]);
    }
}

TEST_CASE("where all counts are 1, directional is single link and no message passes") {
    const Sequences chain = sequences_of({"CCCC", "ACCC", "AACC", "AAAC", "GGGG"});
    using Tops = std::vector<std::uint32_t>;
    CHECK(find_clusters(chain, {.method = ClusterMethod::directional}).representative ==
          Tops{3, 3, 3, 3, 4});
    CHECK(find_clusters(chain, {.method = ClusterMethod::message_passing}).count == 5);
    CHECK(find_clusters(chain, {.method = ClusterMethod::message_passing, .ratio = 1}).count == 2);
    CHECK(find_clusters(chain, {.method = ClusterMethod::sphere}).representative ==
          Tops{1, 1, 3, 3, 4});
}

TEST_CASE("a light cluster joins the top-ranked heavy sequence, and may then represent it") {
    const ClusterOptions options{.method = ClusterMethod::swarm, .fastidious = true};
    using Tops = std::vector<std::uint32_t>;
    const auto tops = [&](const Counted& input) {
        return find_clusters(input.read(), options).representative;
    };
    CHECK(tops({{"AAAAAAAA", "AAAAAACC", "AAAACCCC"}, {5, 2, 9}}) == Tops{0, 2, 2});
    // A graft leads no further, and two light clusters stay apart.
    CHECK(tops({{"AAAAAAAA", "AAAAAACC", "AAAACCCC"}, {5, 2, 2}}) == Tops{0, 0, 2});
    CHECK(tops({{"AAAAAAAA", "AAAAAAAC", "AAAAAAAG", "GGAAAAAA"}, {1, 1, 1, 2}}) ==
          Tops{3, 3, 3, 3});
    CHECK_THROWS_AS(check_options(ClusterOptions{.fastidious = true}), OptionError);
}

TEST_CASE("counts far above 32 bits are compared exactly, and a sum over 64 bits is refused") {
    constexpr std::uint64_t kHuge = (std::uint64_t{1} << 61) + 1;
    const auto clusters = [](std::uint64_t a, std::uint64_t b, ClusterMethod method) {
        return find_clusters(Counted{{"AAAA", "AAAC"}, {a, b}}.read(), {.method = method}).count;
    };
    CHECK(clusters(2 * kHuge - 1, kHuge, ClusterMethod::directional) == 1);
    CHECK(clusters(2 * kHuge - 2, kHuge, ClusterMethod::directional) == 2);
    CHECK(clusters(5 * kHuge, kHuge, ClusterMethod::message_passing) == 1);
    CHECK(clusters(5 * kHuge - 1, kHuge, ClusterMethod::message_passing) == 2);
    CHECK_THROWS_AS(clusters(7 * kHuge, kHuge, ClusterMethod::single), Error);
}

TEST_CASE("shuffling the input and changing the threads keeps the groups and the forest") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, 7);
    Random random(1);
    Counted input;
    while (input.texts.size() < 20'000)
        input.texts.push_back(random.text(random.between(7, 8), kBases));
    while (input.counts.size() < input.texts.size())
        input.counts.push_back(1 + random.below(1U << random.below(6)));
    Counted shuffled = input;
    for (std::size_t i = 1; i < input.texts.size(); ++i) {
        const unsigned other = random.below(i + 1);
        std::swap(shuffled.texts[i], shuffled.texts[other]);
        std::swap(shuffled.counts[i], shuffled.counts[other]);
    }
    for (const ClusterMethod method : kAllMethods) {
        ClusterOptions one{.method = method, .execution = {.threads = 1}};
        ClusterOptions many{.method = method, .execution = {.threads = 7}};
        CHECK(input.groups(one) == shuffled.groups(many));
        one.forest = many.forest = true;
        CHECK(find_clusters(input.read(), one).forest == find_clusters(input.read(), many).forest);
    }
}

TEST_CASE("single link without a forest skips pairs that are already connected") {
    Random random(1);
    Texts texts;
    const std::string source = random.text(120, kBases);
    while (texts.size() < 1000) texts.push_back(random.edited(source, 3, kBases));
    const Sequences sequences = sequences_of(texts);
    const Clusters quick = find_clusters(sequences, {.max_distance = 6});
    const Clusters full = find_clusters(sequences, {.max_distance = 6, .forest = true});
    CHECK(quick.representative == full.representative);
    CHECK(quick.stats.verified * 3 < full.stats.verified);
}

// These two take minutes under the sanitizers.
TEST_CASE("all 10-mers are one cluster" * doctest::skip(SLIDESORT_SANITIZED != 0)) {
    Texts texts(std::size_t{1} << 20);
    for (std::size_t i = 0; i < texts.size(); ++i) {
        for (unsigned at = 0; at < 10; ++at) texts[i] += kBases[i >> 2 * at & 3];
    }
    const Sequences all = sequences_of(texts);
    const Clusters single = find_clusters(all, {.forest = true});
    CHECK(single.count_by_distance == std::vector<std::uint64_t>{texts.size(), 1});
    CHECK(single.representative.back() == 0);
    CHECK(find_clusters(all, {}).count == 1);
    CHECK(find_clusters(all, {.method = ClusterMethod::directional}).count == 1);
    CHECK(find_clusters(all, {.method = ClusterMethod::message_passing}).count == texts.size());
    // The centres are the greedy code of distance 2, which has one check letter.
    CHECK(find_clusters(all, {.method = ClusterMethod::sphere}).count == texts.size() / 4);
}

TEST_CASE("a chain a million deep needs no recursion" * doctest::skip(SLIDESORT_SANITIZED != 0)) {
    Random random(1);
    Texts texts = {random.text(60, kBases)};
    for (std::size_t i = 1; i < 1'000'000; ++i) {
        char& letter = texts.emplace_back(texts.back())[i % 60];
        letter = kBases[(kBases.find(letter) + random.between(1, 3)) % 4];
    }
    const Sequences chain = sequences_of(texts);
    CHECK(find_clusters(chain, {.method = ClusterMethod::directional}).count == 1);
    const Clusters clusters = find_clusters(chain, {.forest = true});
    CHECK(clusters.stats.pairs == 999'999);
    const Folder folder;
    const auto written = [&](decltype(&write_newick) write) {
        Output output(folder / "out");
        write(chain, clusters, {}, output);
        output.commit();
        return contents(folder / "out");
    };
    const std::string tree = written(write_newick);
    CHECK(std::ranges::count(tree, ',') == 999'999);
    CHECK(tree.ends_with(":1);\n"));
    CHECK(written(write_report).size() < 200'000);
}

TEST_CASE("the identity in clstr is that of the edit distance") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const std::string a = random.text(random.between(1, 60), kBases);
        std::string b = random.edited(a, random.below(30), kBases) + "A";
        if (random.one_in(2)) b = reference::reverse_complement(b);
        const Sequences both = sequences_of({a, b});
        const int forward = reference::distance(a, b);
        const int reverse = reference::distance(reference::reverse_complement(a), b);
        const auto found = detail::MemberAligner(both.store()).likeness(0, 1, true);
        const auto longer = static_cast<double>(std::max(a.size(), b.size()));
        REQUIRE(found.identity == doctest::Approx(1 - std::min(forward, reverse) / longer));
        REQUIRE(found.reverse == (reverse < forward));
    }
}

TEST_CASE("the writers refuse clusters that do not fit, and a forest that is missing") {
    const Sequences sequences = sequences_of({"AAAA", "AAAC"});
    Output nowhere("/dev/null");
    CHECK_THROWS_AS(write_forest(sequences, find_clusters(sequences, {}), {}, nowhere),
                    OptionError);
    CHECK_THROWS_AS(write_clusters(sequences, {.representative = {0}}, {}, nowhere), OptionError);
    CHECK_THROWS_AS(write_report(sequences, {.representative = {1, 0}}, {}, nowhere), OptionError);
    CHECK_THROWS_AS(find_clusters(sequences, {.ratio = 0.5}), OptionError);
}

}  // namespace
}  // namespace testing
