// Reads a file of first reads beside that of their mates, a batch of each at a time, and joins
// each read with its mate. A whole read is the case of a single batch.
#include <fmt/format.h>

#include <atomic>
#include <exception>
#include <future>
#include <optional>
#include <stop_token>

#include "engine/read/file_reader.hpp"
#include "engine/runtime/crew.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"
#include "engine/sequence/slab_builder.hpp"

namespace slidesort::detail {
namespace {

// A mate gives its letters and qualities alone.
FileJob job_of_mates(const FileJob& firsts) {
    const ReadOptions& given = firsts.options;
    const ReadOptions options{.alphabet = given.alphabet,
                              .execution = given.execution,
                              .abundance = Abundance::none,
                              .region = given.region,
                              .keep_records = given.keep_records,
                              .delimiter = given.delimiter,
                              .header_line = given.header_line,
                              .skip_unknown = given.skip_unknown};
    FileJob job{firsts.mates, {options}, firsts.threads, 0, {}, {}, firsts.spooled};
    job.options.qualities = firsts.options.qualities;
    job.copy = firsts.copy_of_mates;
    return job;
}

// The slab's records have the numbers of their mates in this store.
void join_qualities(Runtime& runtime, Slab& slab, const Store& mates, Qualities kept) {
    ColumnBuilder both(runtime.memory());
    for (std::uint32_t i = 0; i < slab.count; ++i) {
        const Record mate = mates[slab.first + i];
        if (kept == Qualities::sum) {
            slab.quality_sums[i] += mate.slab.quality_sums[mate.index];
        } else {
            both.append(slab.qualities[i]);
            both.append(mate.slab.qualities[mate.index]);
            both.close();
        }
    }
    if (kept == Qualities::all) slab.qualities = both.pack(runtime.tight_memory());
}

// Keeps an Error for later.
void attempt(std::exception_ptr& error, const std::function<void()>& work) {
    try {
        work();
    } catch (const Error&) {
        error = std::current_exception();
    }
}

class MateReader {
public:
    MateReader(Runtime& runtime, FileJob job, const ReadLimits& limits, CollectionBuilder& firsts)
        : runtime_(runtime),
          job_(std::move(job)),
          limits_(limits),
          firsts_(firsts),
          piped_(job_.copy.empty() && !is_regular_input(job_.path) &&
                 !is_regular_input(job_.mates)) {
        job_.options.keep_names = true;
        job_.threads = (job_.threads + 1) / 2;
        // One program may fill both pipes in any order, and would wait forever at the one that is
        // paused after a batch.
        job_.spooled = piped_ && firsts.take_batch;
        mate_job_ = job_of_mates(job_);
        Execution& execution = mate_job_.options.execution;
        execution.threads =
            piped_ ? job_.threads : std::max(job_.threads, threads_worth(0, runtime.threads()));
        execution.stop = stop_mates_.get_token();
        execution.progress = {};
        mate_runtime_ = std::make_unique<Runtime>(execution);
        if (firsts.take_batch) seconds_.take_batch = [this] { seconds_.batch_ends.clear(); };
    }

    // An error in the first file takes precedence over one in the second, and that over records
    // that are out of step. So that batches do not change which is reported, it reads on after the
    // later kinds.
    void read() {
        const std::stop_callback pass_on(runtime_.execution().stop,
                                         [&] { stop_mates_.request_stop(); });
        const std::uint64_t before = firsts_.records;
        std::exception_ptr join_error;
        for (std::uint64_t records = 0, last_step = 0; firsts_left_;) {
            const std::size_t first_slab = firsts_.slabs.size();
            read_both(seconds_.records <= records + last_step);
            last_step = firsts_.records - before - records;
            records += last_step;
            // At the end, one more mate would be one too many.
            while (mates_left_ && seconds_.records < records + (firsts_left_ ? 0 : 1)) read_mates();
            if (!mate_error_ && !join_error) attempt(join_error, [&] { join(first_slab); });
            if (mate_error_ || join_error) {
                firsts_.slabs.clear();
                firsts_.batch_ends.clear();
                seconds_.slabs.clear();
            }
            firsts_.take_ended_batches();
        }
        for (; mates_left_; seconds_.slabs.clear()) read_mates();
        if (mate_error_ || join_error)
            std::rethrow_exception(mate_error_ ? mate_error_ : join_error);
        pass_on_findings();
    }

private:
    // The next batch of first reads, and meanwhile that of mates if they are `wanted`.
    void read_both(bool wanted) {
        const auto read_side = [&](std::size_t side) {
            try {
                if (side == 0) read_firsts();
                if (side == 1 && wanted && mates_left_) read_mates();
            } catch (...) {
                stop_mates_.request_stop();
                throw;
            }
        };
        if (piped_ && !first_reader_) {
            // Each pipe has a thread of its own, until it has been read or spooled to its end.
            std::future<void> mates = std::async(std::launch::async, read_side, 1);
            read_side(0);
            mates.get();
        } else {
            runtime_.for_each(2, read_side);
        }
    }

    void read_firsts() {
        if (!first_reader_) first_reader_ = open_file(runtime_, job_, limits_, firsts_);
        firsts_left_ = first_reader_();
    }

    void read_mates() {
        mates_left_ = false;
        attempt(mate_error_, [&] {
            mate_runtime_->run([&] {
                if (!mate_reader_)
                    mate_reader_ = open_file(*mate_runtime_, mate_job_, limits_, seconds_);
                mates_left_ = mate_reader_();
            });
        });
        seconds_.take_ended_batches();
    }

    // Joins the slabs from this one on, and frees the slabs of mates that are used up.
    void join(std::size_t first_slab) {
        Store mates(
            {std::move_iterator(seconds_.slabs.begin()), std::move_iterator(seconds_.slabs.end())},
            Alphabet::automatic);
        seconds_.slabs.clear();
        freed_ = seconds_.records - mates.size();
        const auto has_cuts = [](const Slab& slab) { return slab.cuts.count > 0; };
        bool cut = std::ranges::any_of(mates.slabs(), has_cuts);
        for (std::size_t i = first_slab; i < firsts_.slabs.size(); ++i) {
            Slab& slab = firsts_.slabs[i];
            slab.first = static_cast<std::uint32_t>(joined_ - freed_);
            joined_ += slab.count;
            cut = cut || (has_cuts(slab) && !job_.options.umi_separator);
        }
        if (cut)
            throw OptionError("records whose parts are joined by '+' cannot have mates as well");
        std::vector<std::exception_ptr> errors(firsts_.slabs.size() - first_slab);
        runtime_.for_each(errors.size(), [&](std::size_t i) {
            attempt(errors[i], [&] { join_slab(firsts_.slabs[first_slab + i], mates); });
        });
        for (const std::exception_ptr& error : errors) {
            if (error) std::rethrow_exception(error);
        }
        const auto used = static_cast<std::uint32_t>(joined_ - freed_);
        if (!firsts_left_ && used < mates.size()) refuse_single(mates[used], job_.mates, job_.path);
        for (Slab& slab : std::move(mates).take_slabs()) {
            if (slab.first + slab.count > used) seconds_.slabs.push_back(std::move(slab));
        }
    }

    // The slab's records have the numbers of their mates in this store.
    void join_slab(Slab& slab, const Store& mates) {
        if (slab.count == 0) return;
        NameSpeller first_name(runtime_.memory());
        NameSpeller mate_name(runtime_.memory());
        const Values after_umi(runtime_, std::span(&slab.cuts, 1));
        std::string cut;
        std::uint64_t letters = 0;
        const auto cuts_of = [&](Record read) -> std::optional<std::string_view> {
            if (read.number() >= mates.size()) refuse_single(read, job_.path, job_.mates);
            const Record mate = mates[read.number()];
            if (!are_mates(first_name(read), mate_name(mate)))
                throw Error(fmt::format(
                    "{}: record {} is {}, but in {} it is {}: the mates are out of step",
                    input_name(job_.mates), number_of(read), in_quotes(mate.name()),
                    input_name(job_.path), in_quotes(read.name())));
            const std::uint32_t both = read.length() + mate.length();
            if (both > kMaxLetters || letters + both > INT32_MAX)
                throw Error(
                    fmt::format("{}: record {} and its mate are too long: the limit for a record "
                                "is 16,777,216 letters",
                                input_name(job_.path), number_of(read)));
            if (mate.index == 0) slab.foreign_letters += mate.slab.foreign_letters;
            if (read.length() > 0 && mate.length() == 0) ++lost_;
            if (read.length() == 0 || mate.length() == 0) return std::nullopt;
            letters += both;
            cut = after_umi.of(read.index);
            Cuts::append(read.length(), cut);
            return cut;
        };
        slab.lower_case = {};
        repack(runtime_, slab, cuts_of, &mates);
        if (job_.options.qualities != Qualities::none)
            join_qualities(runtime_, slab, mates, job_.options.qualities);
    }

    // In its file, from 1.
    [[nodiscard]] std::uint64_t number_of(Record record) const {
        return freed_ + record.number() + 1;
    }

    [[noreturn]] void refuse_single(Record record, const std::filesystem::path& file,
                                    const std::filesystem::path& shorter) const {
        const std::string name = record.name();
        throw Error(fmt::format("{}: record {}{} has no mate, since {} ends before it",
                                input_name(file), number_of(record),
                                name.empty() ? "" : ", " + in_quotes(name) + ",",
                                input_name(shorter)));
    }

    void pass_on_findings() {
        const LeftOut left_out = std::exchange(seconds_.left_out, {});
        if (lost_ > 0) {
            LeftOutTally tally = left_out.tallies().front();
            tally.records = lost_;
            seconds_.left_out.add(tally);
        }
        std::swap(seconds_.sources, seconds_.mate_sources);
        seconds_.records = 0;
        firsts_.append(std::move(seconds_));
    }

    Runtime& runtime_;
    FileJob job_;
    const ReadLimits& limits_;
    CollectionBuilder& firsts_;
    bool piped_;
    BatchReader first_reader_;
    bool firsts_left_ = true;

    std::stop_source stop_mates_;
    FileJob mate_job_{};
    std::unique_ptr<Runtime> mate_runtime_;
    CollectionBuilder seconds_;
    BatchReader mate_reader_;
    bool mates_left_ = true;
    std::exception_ptr mate_error_;

    std::uint64_t joined_ = 0;             // records of each file
    std::uint64_t freed_ = 0;              // mates before those that are held
    std::atomic<std::uint64_t> lost_ = 0;  // reads that are left out because their mate is
};

}  // namespace

void read_with_mates(Runtime& runtime, const FileJob& job, const ReadLimits& limits,
                     CollectionBuilder& collection) {
    MateReader(runtime, job, limits, collection).read();
}

}  // namespace slidesort::detail
