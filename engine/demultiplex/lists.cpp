#include "engine/demultiplex/lists.hpp"

#include <fmt/format.h>

#include "engine/barcodes/hit_batch.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/file_reader.hpp"

namespace slidesort::detail {
namespace {

// A list is read as the reference of a search is, whose options have other names.
std::string for_lists(std::string message) {
    for (const std::string_view option : {"--against-column", "--column"}) {
        if (const std::size_t at = message.find(option); at != std::string::npos)
            message.replace(at, option.size(), "--list-column");
    }
    return message;
}

Sequences read_list(Runtime& runtime, const FileList& file) {
    try {
        return file.read(runtime, {});
    } catch (const OptionError&) {
        throw;
    } catch (const Cancelled&) {
        throw;
    } catch (const Error& error) {
        throw Error(for_lists(error.what()));
    }
}

std::string entry_for_messages(const Sequences& list, std::uint32_t record) {
    const std::string id = list.store()[record].name();
    return fmt::format("entry {} ({}{})", record + 1, id.empty() ? "" : in_quotes(id) + ", ",
                       in_quotes(list.letters(record)));
}

void check_distance(const BarcodeList& list, std::string_view name, std::uint32_t distance) {
    if (list.shortest() > distance) return;
    const std::uint32_t id = list.entries().classes().front().first_id;
    throw Error(fmt::format("{}: {} is so short that anything is within distance {} of it", name,
                            entry_for_messages(list.records(), list.entries().records(id).front()),
                            distance));
}

void warn_of_copies(const BarcodeList& list, const std::string& name, const Warn& warn) {
    const Distinct& entries = list.entries();
    std::uint64_t copies = 0;
    std::span<const std::uint32_t> first;
    if (!entries.has_copies()) return;
    for (const std::uint32_t id :
         entries.ids_where([&](std::uint32_t own) { return entries.is_copied(own); })) {
        copies += entries.records(id).size() - 1;
        if (first.empty() || entries.records(id)[1] < first[1]) first = entries.records(id);
    }
    warn({fmt::format("{} repeats entry {}. The first entry with a sequence gets all its hits, and "
                      "{} later {} none",
                      entry_for_messages(list.records(), first[1]), first[0] + 1,
                      fmt::group_digits(copies), copies == 1 ? "one gets" : "ones get"),
          name});
}

std::shared_ptr<const BarcodeList> index_list(Runtime& runtime, const Sequences& records,
                                              const std::string& name, const Pattern& pattern) {
    const Store& store = records.store();
    if (store.letters() == 0) throw Error(name + ": the list has no barcode");
    if (store.aligned || !store.cuts.empty() || !store.group_columns.empty() || store.v_genes > 0)
        throw Error(name + ": an entry has one part, and no group or gap; give each part a list");
    for (const Slab& slab : store.slabs()) {
        for (std::uint32_t i = 0; i < slab.count && !slab.upper.empty(); ++i) {
            if (!has_unknown_letters({slab, i}, Alphabet::dna)) continue;
            throw Error(fmt::format("{}: {} has a letter other than A, C, G and T", name,
                                    entry_for_messages(records, slab.first + i)));
        }
    }
    return std::make_shared<BarcodeList>(runtime, records, pattern.distance, pattern.indels);
}

}  // namespace

std::optional<Sequences> read_lists(Runtime& runtime, const BarcodeOptions& options,
                                    const std::string& kept_column, Pattern& pattern,
                                    const Warn& warn) {
    Execution quiet = runtime.execution();
    quiet.progress = {};
    Runtime reader(quiet);
    std::optional<Sequences> kept;
    const auto read_file = [&](const std::filesystem::path& path) {
        ReadOptions read{.column = options.list_column,
                         // Of several lists, some may be bare.
                         .column_optional = pattern.lists() > 1,
                         .execution = quiet,
                         .id_column = options.list_id_column,
                         .abundance = Abundance::none};
        FileList file({&path, 1}, read);
        if (!kept_column.empty()) file.prepare_to_read_twice(reader);
        Sequences records = read_list(reader, file);
        for (const Warning& warning : records.warnings())
            warn({"in the list, " + warning.what, warning.where});
        read.id_column = kept_column;
        if (!kept_column.empty()) kept = read_list(reader, file);
        return records;
    };
    std::map<std::string, std::shared_ptr<const BarcodeList>> known;
    for (PatternSegment& segment : pattern.segments) {
        if (segment.kind != SegmentKind::listed) continue;
        std::shared_ptr<const BarcodeList>& list = known[segment.text];
        if (!list) {
            const std::string name = input_name(segment.text);
            const auto given = options.lists.find(segment.text);
            list = index_list(
                runtime, given != options.lists.end() ? given->second : read_file(segment.text),
                name, pattern);
            check_distance(*list, name, options.max_distance);
            warn_of_copies(*list, name, warn);
        }
        segment.use(list);
    }
    return kept;
}

std::uint64_t keep_cells(Runtime& runtime, std::span<const TextCounts::Count> hits, unsigned cells,
                         Pattern& pattern) {
    constexpr std::uint64_t kShare = 20;
    std::vector<TextCounts::Count> top(hits.begin(), hits.end());
    const auto rank = std::min<std::size_t>((cells + kShare - 1) / kShare, top.size());
    std::ranges::nth_element(top, top.begin() + static_cast<long>(rank - 1), std::greater(),
                             &TextCounts::Count::count);
    const std::uint64_t least = (top[rank - 1].count + kShare - 1) / kShare;
    std::erase_if(top, [&](const TextCounts::Count& own) { return own.count < least; });

    PatternSegment& segment = pattern.segments[pattern.place_of_barcode()];
    if (segment.list) {
        const auto kept = std::make_shared<std::vector<bool>>(segment.list->records().size());
        for (const TextCounts::Count& own : top) (*kept)[entry_at(own.key)] = true;
        segment.use(std::make_shared<BarcodeList>(
            runtime, segment.list->records(), pattern.distance, pattern.indels,
            [kept](Record record) { return (*kept)[record.number()]; }));
        return least;
    }
    std::vector<std::string_view> letters;
    for (const TextCounts::Count& own : top) {
        if (consists_of(own.key, "ACGT+")) letters.push_back(own.key.substr(0, own.key.size() - 1));
    }
    std::ranges::sort(letters);
    const std::string name = "the cells";
    segment.use(index_list(runtime,
                           make_sequences(letters, {.execution = {.memory = runtime.memory()}}),
                           name, pattern));
    check_distance(*segment.list, name, pattern.distance);
    return least;
}

BarcodeNames::BarcodeNames(const Pattern& pattern)
    : pattern_(pattern), entry_bytes_(kEntryBytes * pattern.lists()) {
    for (const PatternSegment& segment : pattern.segments) {
        std::uint32_t most = segment.most;
        if (segment.list) {
            for (const Slab& slab : segment.list->records().store().slabs())
                most = std::max(most, slab.names.longest());
        }
        if (segment.list || segment.kind == SegmentKind::barcode) longest_ += most + 1;
    }
}

char* BarcodeNames::write(std::string_view key, char* out) const {
    std::string_view free = key.substr(entry_bytes_);
    char* const first = out;
    std::size_t place = 0;
    for (const PatternSegment& segment : pattern_.segments) {
        if (!segment.list && segment.kind != SegmentKind::barcode) continue;
        if (out != first) *out++ = '+';
        if (!segment.list) {
            out = std::ranges::copy(take_until(free, '+'), out).out;
            continue;
        }
        const Record entry = segment.list->records().store()[entry_at(key, place++)];
        const NameColumn& ids = entry.slab.names;
        char* const end = ids.longest() == 0 ? out : ids.write(ids.own_text(entry.index), out);
        if (end == out) decode(entry, Alphabet::dna, out);
        out = end == out ? out + entry.length() : end;
    }
    return out;
}

}  // namespace slidesort::detail
