#include <array>

#include "apps/slidesort-mpi/launch.hpp"
#include "tests/support/random.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

// On this machine alone: over shared memory, whoever the user is and however few the cores.
std::string on_ranks(unsigned ranks) {
    return fmt::format(
        "OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 mpirun --oversubscribe "
        "--bind-to none --mca pml ob1 --mca btl self,vader -n {} ",
        ranks);
}

struct WithManyReads : Shell {
    WithManyReads() {
        Random random(1);
        const std::string genome = random.text(20'000, kBases);
        std::string fasta;
        for (unsigned i = 0; i < 60'000; ++i)
            fasta += fmt::format(
                ">r{}\n{}\n", i,
                random.edited(genome.substr(random.below(19'900), 50), random.below(2), kBases));
        write("in.fa", fasta);
        write("few.fa", fasta.substr(0, fasta.find(">r500\n")));
    }
};

TEST_CASE_FIXTURE(WithManyReads, "1, 2 and 5 ranks give the result of one process") {
    for (const char* command :
         {"pairs -d 2 in.fa | sort", "pairs -d 2 --sorted --cigar in.fa",
          "pairs -e 0.04 --format samples in.fa few.fa", "pairs -d 2 --count in.fa",
          "pairs --against few.fa --nearest --sorted in.fa", "cluster -d 2 in.fa few.fa",
          "pairs --count --unique --max-memory 200M in.fa", "pairs -d 3 --top 2 --sorted in.fa",
          "cluster -d 2 --method directional in.fa --keep k --representatives r -o c && cat c k r",
          // The report names the program.
          "cluster --method sphere --format samples in.fa few.fa --report r && sed s/-mpi// r",
          "cluster -d 2 in.fa --forest f -o c && cat c f"}) {
        const std::string whole = output(fmt::format("slidesort {}", command));
        REQUIRE(whole.size() > 5);
        for (const unsigned ranks : {1, 2, 5}) {
            INFO(std::string(command), " on ", ranks);
            CHECK(bool(output(on_ranks(ranks) + "slidesort-mpi " + command) == whole));
        }
    }
}

TEST_CASE_FIXTURE(WithManyReads,
                  "ranks count the records that they leave out, and keep mates together") {
    output(
        R"(awk '/>/ { print ">p" int(n / 2) "/" 1 + n % 2; ++n; next } n % 1000 == 0 { $0 = "" } n % 700 == 0 { $0 = $0 "N" } 1' in.fa > mates.fa)");
    const std::string command =
        R"( pairs --interleaved --unknown skip --count mates.fa -q --stats s 2>&1 && tr -d ' \n' < s | grep -o 'left_out[^}]*')";
    const std::string whole = output("slidesort" + command);
    CHECK(holds(whole, R"("empty":52,"unknown_letters":85)"));
    const auto sorted = [&](const std::string& text) {
        return output("sort " + write("text", text).string());
    };
    CHECK(sorted(output(on_ranks(3) + "slidesort-mpi" + command)) == sorted(whole));
}

TEST_CASE_FIXTURE(WithManyReads, "ranks share BGZF, gzip, a pipe and an alignment, and compress") {
    const std::string whole = output("slidesort pairs -d 2 --sorted in.fa");
    // Our own .gz files are BGZF.
    output("gzip -k in.fa && tr -d '>' < in.fa | paste - - > table");
    output("slidesort cluster -d 0 --column 2 table --format table -o table.gz");
    CHECK(output(on_ranks(3) + "slidesort-mpi pairs -d 2 --sorted --column 2 table.gz") ==
          output("slidesort pairs -d 2 --sorted --column 2 table.gz"));
    CHECK(bool(output(on_ranks(3) +
                      "slidesort-mpi pairs -d 2 --sorted in.fa.gz -o o.zst && zstd -dc o.zst") ==
               whole));
    CHECK(bool(output(on_ranks(2) +
                      "slidesort-mpi pairs -d 2 - -o o.gz < in.fa && gzip -dc o.gz | sort") ==
               output("slidesort pairs -d 2 in.fa | sort")));
    const std::string aligned =
        "pairs --aligned --unknown wildcard -d 3 --sorted " SLIDESORT_CASES "/alignment.fa";
    CHECK(output(on_ranks(2) + "slidesort-mpi " + aligned) == output("slidesort " + aligned));
}

// Rank 0 waits at its input, a pipe, while something happens to the last rank.
TEST_CASE_FIXTURE(WithManyReads, "a killed or silent rank fails the job, and leaves no file") {
    for (const char* signal : {"KILL", "STOP"}) {
        const Outcome outcome =
            run(fmt::format(R"(mkfifo slow; export SLIDESORT_MPI_TIMEOUT=2
            {0} slidesort-mpi {1} : -n 1 sh -c 'echo $$ > pid; exec slidesort-mpi {1}' &
            exec 3> slow; cat few.fa >&3; kill -{2} $(cat pid); wait $!)",
                            on_ranks(2), "pairs slow -o out --stats stats", signal));
        CHECK(outcome.status != 0);
        CHECK(holds(outcome.err, "has not answered for 2 s") == (signal == std::string("STOP")));
        CHECK(output("rm slow pid; ls -A") == "few.fa\nin.fa\n");
    }
}

TEST_CASE_FIXTURE(Shell, "a rank that is bound to one core of several says so") {
    write("in", "ACGT\nACGA\n");
    const std::string command = "slidesort-mpi pairs -q in";
    const std::string one_cpu =
        "taskset -c $(awk '/^Cpus_allowed_list/ { print $2 + 0 }' /proc/self/status) ";
    const Outcome bound = run(on_ranks(1) + one_cpu + command);
    CHECK(bound.out == "1\t2\t1\n");
    // A container may itself have only some of the CPUs.
    if (output("nproc") != output("getconf _NPROCESSORS_ONLN")) return;
    CHECK(holds(bound.err, "bound to 1 of the job's") == (output("nproc") != "1\n"));
    CHECK(holds(run(on_ranks(3) + one_cpu + command).err, "bound to 1 of") ==
          (output("nproc") != "1\n"));
    CHECK(run("SLURM_CPUS_ON_NODE=1 " + on_ranks(1) + one_cpu + command).err == "");
    CHECK(run(on_ranks(1) + command).err == "");
}

TEST_CASE("CPUs are idle if no rank of the machine may use them") {
    const auto cpus = [](unsigned begin, unsigned end) {
        cpu_set_t set{};
        for (unsigned cpu = begin; cpu < end; ++cpu) CPU_SET(cpu, &set);
        return set;
    };
    using slidesort::cli::idle_cpus;
    CHECK(idle_cpus(std::array{cpus(0, 32)}, 64) == 32);
    CHECK(idle_cpus(std::array{cpus(0, 32), cpus(0, 32), cpus(0, 32)}, 64) == 32);
    CHECK(idle_cpus(std::array{cpus(0, 32), cpus(32, 64), cpus(0, 32)}, 64) == 0);
    CHECK(idle_cpus(std::array{cpus(0, 2), cpus(2, 4)}, 64) == 60);
    CHECK(idle_cpus(std::array{cpus(0, 64)}, 8) == 0);
}

TEST_CASE("the world must have the processes that some launcher counts") {
    using slidesort::cli::count_beyond_world;
    CHECK(count_beyond_world(std::array{4U}, 1) == 4);
    CHECK(!count_beyond_world({}, 1));
    CHECK(!count_beyond_world(std::array{4U}, 4));
    CHECK(!count_beyond_world(std::array{1U}, 8));
    CHECK(!count_beyond_world(std::array{4U, 1U}, 1));
}

TEST_CASE_FIXTURE(Shell, "a process that another library's launcher started does no work") {
    write("in", "ACGT\nACGA\n");
    const std::string command = "slidesort-mpi pairs -q in";
    const Outcome alone = run(on_ranks(1) + "env PMI_SIZE=3 OMPI_COMM_WORLD_SIZE=3 " + command);
    CHECK(alone.status == 2);
    CHECK(alone.out == "");
    CHECK(holds(alone.err, "started 3 processes, but MPI sees 1"));
}

TEST_CASE_FIXTURE(WithManyReads, "ranks say once what is wrong") {
    const auto fails = [&](const std::string& command, std::string_view cause) {
        const Outcome outcome = run(on_ranks(2) + "slidesort-mpi " + command);
        INFO(outcome.err);
        CHECK(outcome.status != 0);
        CHECK(holds(outcome.err, cause));
        CHECK(outcome.err.find(cause) == outcome.err.rfind(cause));
        CHECK(!fs::exists(*this / "out"));
    };
    fails("pairs missing.fa -o out", "missing.fa");
    fails("cluster --method sphere in.fa -o out --forest f", "need --method single");
    fails("pairs in.fa -o out : -n 1 slidesort-mpi pairs few.fa", "different sequences");
}

}  // namespace
}  // namespace testing
