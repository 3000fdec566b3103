#include "engine/write/cluster_writer.hpp"

#include "engine/cluster/likeness.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/write/membership.hpp"
#include "engine/write/ordered_text.hpp"

namespace slidesort {
namespace detail {
namespace {

// An estimate of a line's bytes besides its labels, for write_in_order.
constexpr std::size_t kLineBytes = 16;

class ClusterWriter {
public:
    explicit ClusterWriter(const ClusterText& text)
        : runtime_(text.runtime),
          store_(text.sequences.store()),
          clusters_(text.clusters),
          clusters_before_(text.clusters_before),
          sizes_(text.style.sizes),
          update_sizes_(text.style.update_sizes),
          ids_(store_, store_.alphabet(), text.style.ids),
          letters_(store_, store_.alphabet(), Ids::sequence),
          output_(text.output) {}

    void tsv() {
        check_clusters(runtime_, store_, clusters_);
        write(store_.size() - clusters_.existing, 2 * ids_.longest(),
              [&](std::size_t i, TextBuffer& text) {
                  const std::uint32_t representative = clusters_.representative[i];
                  if (representative == kLeftOut) return;
                  add_member_line(Label{ids_, representative},
                                  Label{ids_, static_cast<std::uint32_t>(i)}, text);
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
                  if (index == 0)
                      text.add(">Cluster ", clusters_before_ + membership.numbers[record], '\n');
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

    void wcd() {
        const auto members = members_of(runtime_, {runtime_, store_, clusters_});
        write(members.size(), 0, [&](std::size_t i, TextBuffer& text) {
            const bool last = i + 1 == members.size() || members[i + 1].index == 0;
            text.add(store_.number_in_input(members[i].record), last ? ".\n" : " ");
        });
    }

    void representatives() {
        require_fasta_form(!store_.cuts.empty());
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
            add_edge_line(Label{ids_, edge.first}, Label{ids_, edge.second}, edge,
                          clusters_.both_strands, text);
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
        const auto after = [&](std::string_view stretch) {
            return std::string_view(stretch.end(), header.end());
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

    Runtime& runtime_;
    const Store& store_;
    const Clusters& clusters_;
    std::uint32_t clusters_before_;
    bool sizes_;
    bool update_sizes_;
    Labels ids_;
    Labels letters_;
    Output& output_;
};

}  // namespace

std::vector<Section> sections_of(ClusterFormat format) {
    switch (format) {
        case ClusterFormat::clstr: return {Section::clstr};
        case ClusterFormat::starcode: return {Section::starcode};
        case ClusterFormat::wcd: return {Section::wcd};
        case ClusterFormat::uc: return {Section::uc_members, Section::uc_totals};
        case ClusterFormat::samples: return {Section::otu_header, Section::otu_rows};
        case ClusterFormat::tsv: break;
    }
    return {Section::member_lines};
}

void require_fasta_form(bool has_parts) {
    if (has_parts)
        throw OptionError(
            "--representatives is FASTA, which has no place for several parts; use --keep");
}

void write_section(Section section, const Sequences& sequences, const Clusters& clusters,
                   const ClusterStyle& style, Output& output, std::uint32_t clusters_before) {
    Runtime runtime(style.execution);
    const ClusterText text{runtime, sequences, clusters, style, output, clusters_before};
    runtime.run([&] {
        switch (section) {
            case Section::member_lines: ClusterWriter(text).tsv(); break;
            case Section::forest: ClusterWriter(text).forest(); break;
            case Section::clstr: ClusterWriter(text).clstr(); break;
            case Section::wcd: ClusterWriter(text).wcd(); break;
            case Section::uc_members: write_uc_members(text); break;
            case Section::newick: write_dendrograms(text); break;
            case Section::representatives: ClusterWriter(text).representatives(); break;
            case Section::uc_totals: write_uc_totals(text); break;
            case Section::starcode: write_totals(text); break;
            case Section::otu_rows: write_otu_rows(text); break;
            case Section::otu_header: write_otu_header(text); break;
        }
    });
}

}  // namespace detail

void write_clusters(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                    Output& output) {
    for (const detail::Section section : detail::sections_of(style.format))
        detail::write_section(section, sequences, clusters, style, output);
}

void write_representatives(const Sequences& sequences, const Clusters& clusters,
                           const ClusterStyle& style, Output& output) {
    detail::write_section(detail::Section::representatives, sequences, clusters, style, output);
}

void write_forest(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::write_section(detail::Section::forest, sequences, clusters, style, output);
}

void write_newick(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::write_section(detail::Section::newick, sequences, clusters, style, output);
}

}  // namespace slidesort
