// The cluster formats, the representatives and the forest.
#include <slidesort/cluster_output.hpp>

#include "engine/cluster/likeness.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/write/cluster_tables.hpp"
#include "engine/write/membership.hpp"
#include "engine/write/ordered_text.hpp"
#include "engine/write/uc_writer.hpp"

namespace slidesort {
namespace detail {
namespace {

// An estimate of a line's bytes besides its labels, for write_in_order.
constexpr std::size_t kLineBytes = 16;

class ClusterWriter {
public:
    ClusterWriter(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output)
        : runtime_(style.execution),
          sequences_(sequences),
          store_(sequences.store()),
          clusters_(clusters),
          sizes_(style.sizes),
          update_sizes_(style.update_sizes),
          named_by_(style.ids),
          ids_(store_, store_.alphabet(), style.ids),
          letters_(store_, store_.alphabet(), Ids::sequence),
          output_(output) {}

    void run(void (ClusterWriter::*format)()) {
        runtime_.run([&] { (this->*format)(); });
    }

    void tsv() {
        check_clusters(runtime_, store_, clusters_);
        write(store_.size() - clusters_.existing, 2 * ids_.longest(),
              [&](std::size_t i, TextBuffer& text) {
                  const std::uint32_t representative = clusters_.representative[i];
                  if (representative == kLeftOut) return;
                  text.add(Label{ids_, representative}, '\t',
                           Label{ids_, static_cast<std::uint32_t>(i)}, '\n');
              });
    }

    void clstr() {
        const Membership membership(runtime_, store_, clusters_);
        const auto members = members_of(runtime_, membership);
        const bool dna = store_.alphabet() == Alphabet::dna;
        write(members.size(), ids_.longest() + letters_.longest(),
              [&](std::size_t i, TextBuffer& text) {
                  const auto [record, index] = members[i];
                  const std::uint32_t representative = clusters_.representative[record];
                  if (index == 0) text.add(">Cluster ", membership.numbers[record], '\n');
                  text.add(index, '\t', store_[record].length(), dna ? "nt, >" : "aa, >",
                           Label{ids_, record});
                  if (record == representative) {
                      text.add("... *\n");
                      return;
                  }
                  const auto [identity, reverse] =
                      !clusters_.likeness.empty()
                          ? clusters_.likeness[record]
                          : MemberAligner(store_).likeness(record, representative,
                                                           clusters_.both_strands);
                  text.add("... at ");
                  if (dna) text.add(reverse ? "-/" : "+/");
                  text.add(fmt::format("{:.2f}%\n", 100 * identity));
              });
    }

    void starcode() { write_totals(runtime_, store_, clusters_, output_); }
    void uc() { write_uc(runtime_, store_, clusters_, named_by_, output_); }
    void samples() { write_otu_table(runtime_, sequences_, clusters_, named_by_, output_); }

    void wcd() {
        const auto members = members_of(runtime_, {runtime_, store_, clusters_});
        write(members.size(), 0, [&](std::size_t i, TextBuffer& text) {
            const bool last = i + 1 == members.size() || members[i + 1].index == 0;
            text.add(members[i].record, last ? ".\n" : " ");
        });
    }

    void representatives() {
        if (!store_.cuts.empty())
            throw OptionError(
                "a record of several parts has no FASTA form; keep the records instead");
        const Buffer<Cluster> all = Membership(runtime_, store_, clusters_).clusters;
        const Labels names(store_, store_.alphabet(), Ids::name);
        write(all.size(), names.longest() + letters_.longest(),
              [&](std::size_t i, TextBuffer& text) {
                  if (all[i].representative >= store_.size() - clusters_.existing) return;
                  const Record record = store_[all[i].representative];
                  const std::string name = record.header().empty() ? record.name() : "";
                  const std::string_view header = name.empty() ? record.header() : name;
                  text.add('>');
                  if (header.empty()) text.add(Label{names, all[i].representative});
                  add_header(header, all[i].abundance, text);
                  text.add('\n', decoded_as_read(record), '\n');
              });
    }

    void forest() {
        check_clusters(runtime_, store_, clusters_);
        require_forest(runtime_, clusters_);
        write(clusters_.forest.size(), 2 * ids_.longest(), [&](std::size_t i, TextBuffer& text) {
            const Pair edge = clusters_.forest[i];
            text.add(Label{ids_, edge.first}, '\t', Label{ids_, edge.second}, '\t', edge.distance);
            if (clusters_.both_strands) text.add(edge.reverse ? "\t-" : "\t+");
            text.add('\n');
        });
    }

private:
    // vsearch and swarm read a header only up to its first blank, so a new size goes before that.
    void add_header(std::string_view header, std::uint64_t total, TextBuffer& text) const {
        const std::string_view name = first_word(trim(header));
        const auto count =
            store_.counts_end_names ? final_count(name, Abundance::suffix) : size_field(header);
        const auto before = [&](std::string_view::iterator at) {
            return std::string_view(header.begin(), at);
        };
        const auto after = [&](std::string_view part) {
            return std::string_view(part.end(), header.end());
        };
        if (count && (sizes_ || update_sizes_)) {
            text.add(before(count->begin()), total, after(*count));
        } else if (!sizes_) {
            text.add(header);
        } else if (name.ends_with(';')) {
            text.add(before(name.end()), "size=", total, ';', after(name));
        } else {
            text.add(before(name.end()), ";size=", total, after(name));
        }
    }

    void write(std::size_t count, std::size_t label_bytes,
               const std::function<void(std::size_t, TextBuffer&)>& add) {
        write_in_order(runtime_, output_, count, label_bytes + kLineBytes, add);
    }

    Runtime runtime_;
    const Sequences& sequences_;
    const Store& store_;
    const Clusters& clusters_;
    bool sizes_;
    bool update_sizes_;
    Ids named_by_;
    Labels ids_;
    Labels letters_;
    Output& output_;
};

}  // namespace
}  // namespace detail

using detail::ClusterWriter;

void write_clusters(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                    Output& output) {
    ClusterWriter writer(sequences, clusters, style, output);
    switch (style.format) {
        case ClusterFormat::tsv: writer.run(&ClusterWriter::tsv); break;
        case ClusterFormat::clstr: writer.run(&ClusterWriter::clstr); break;
        case ClusterFormat::starcode: writer.run(&ClusterWriter::starcode); break;
        case ClusterFormat::wcd: writer.run(&ClusterWriter::wcd); break;
        case ClusterFormat::uc: writer.run(&ClusterWriter::uc); break;
        case ClusterFormat::samples: writer.run(&ClusterWriter::samples); break;
    }
}

void write_representatives(const Sequences& sequences, const Clusters& clusters,
                           const ClusterStyle& style, Output& output) {
    ClusterWriter(sequences, clusters, style, output).run(&ClusterWriter::representatives);
}

void write_forest(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    ClusterWriter(sequences, clusters, style, output).run(&ClusterWriter::forest);
}

}  // namespace slidesort
