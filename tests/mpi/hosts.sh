#!/usr/bin/env bash
# Runs slidesort-mpi on three hosts that are network namespaces, joined by a bridge in a fourth.
# usage: hosts.sh PROGRAMS. Status 77 if this user cannot make namespaces.
set -euo pipefail
PATH=$1:$PATH:/usr/sbin
net=slidesort$$
ip netns add "$net" 2> /dev/null || exit 77
folder=$(mktemp -d)
clean_up() {
    for space in "$net" "$net"-{1,2,3}; do
        ip netns pids "$space" 2> /dev/null | xargs -r kill -KILL 2> /dev/null || true
        ip netns delete "$space" 2> /dev/null || true
    done
    rm -rf "$folder"
}
trap clean_up EXIT
cd "$folder"

ip -n "$net" link add switch up type bridge
for host in 1 2 3; do
    ip netns add "$net-$host"
    ip -n "$net" link add "port$host" up master switch type veth peer name eth0 netns "$net-$host"
    ip -n "$net-$host" address add "10.77.0.$host/24" dev eth0
    ip -n "$net-$host" link set eth0 up
    ip -n "$net-$host" link set lo up
done
# In the place of ssh.
cat > login <<END
#!/bin/sh
host=\${1##*.}; shift
exec ip netns exec "$net-\$host" unshare --uts sh -c "hostname host\$host; \$*"
END
chmod +x login
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
# With these, mpirun itself notices a cut link within seconds.
export OMPI_MCA_oob_tcp_keepalive_{time=1,intvl=1,probes=3}
on_hosts() {
    ./login 10.77.0.1 exec timeout 60 mpirun --host 10.77.0.1,10.77.0.2,10.77.0.3 --bind-to none \
        --mca plm_rsh_agent "$folder/login" --mca pml ob1 --mca btl self,tcp --mca rtc ^hwloc \
        slidesort-mpi "$@"
}

# Enough reads that their keys are divided.
awk 'BEGIN {
    srand(1)
    for (i = 0; i < 200000; ++i) base[i] = substr("ACGT", 1 + int(4 * rand()), 1)
    for (i = 0; i < 199000; i += 2) {
        read = ""
        for (j = 0; j < 50; ++j) read = read base[i + j]
        for (k = 0; k < 3; ++k) print ">read" i "_" k "\n" substr(read, 1, 16 * k) "A" substr(read, 16 * k + 2)
    }
}' > in.fa
for job in "pairs -d 2 --sorted" "cluster -d 2"; do
    on_hosts $job -q in.fa -o out.gz
    slidesort $job -q in.fa -o expected
    [ -s expected ]
    gzip -dc out.gz | cmp - expected
done

# The first host waits at its input, a pipe, while something happens to the last.
kill_rank() {
    for process in $(ip netns pids "$net-3"); do
        [ "$(cat "/proc/$process/comm")" != slidesort-mpi ] || kill -KILL "$process"
    done
}
cut_link() { ip -n "$net" link set port3 down; }
mkfifo pipe
for fault in kill_rank cut_link; do
    on_hosts pairs pipe -o failed.tsv 2> log &
    exec 3> pipe
    head -n 1000 in.fa >&3
    $fault
    exec 3>&-
    status=0
    wait $! || status=$?
    echo "$fault: status $status"
    # 124 is the status of a time-out.
    if [[ $status = 0 || $status = 124 || -e failed.tsv ]]; then
        cat log
        exit 1
    fi
done
