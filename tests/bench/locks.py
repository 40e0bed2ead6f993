#!/usr/bin/env python3
"""Compares elide, through its preload, with other mutexes. docs/performance.md has the results.

A step is one dependent multiply and add, of about 1.3 ns.

  workload     inside the lock                                           outside
  hash-set     a look-up among 4096 keys; 1 time in 10, an insertion     choosing a key
               or removal, with its allocation
  sqlite       SQLite's own regions, for a prepared read of one row in   the rest of SQLite
               memory; 1 time in 10, an update
  empty        an increment                                              nothing
  short        an increment                                              20 steps
  medium       25 steps and an increment                                 250 steps
  long         1000 steps and an increment                               1000 steps
  hand-off     a bounded buffer's put or take, with two conditions       20 steps
  disjoint     100 steps and an increment of the thread's own counter    20 steps
  read-mostly  16 reads of a table, and a write 1 time in 100            20 steps

hash-set and the last two are those that elision can overlap. A machine that elides gets three more
peers: elide with ELIDE_HTM=off, glibc's own elision (removed in 2.43), and oneTBB's rtm_mutex.
Waits are timed in a phase of their own, of at least 100 ms.
"""

import argparse
import os
import statistics
import subprocess
from typing import NamedTuple

UNSUPPORTED = 77


class Peer(NamedTuple):
    name: str
    lock: str
    prefix: tuple[str, ...] = ()


class Case(NamedTuple):
    workload: str
    threads: int  # 0 for a process that never has a second thread
    recursive: bool = False

    def names(self) -> set[str]:
        name = self.workload + "-recursive" * self.recursive
        group = "uncontended" if self.threads <= 1 else "contended"
        return {name, f"{name}:{self.threads}", f":{self.threads}", group}

    def __str__(self) -> str:
        return f"{self.workload}{'-recursive' * self.recursive}:{self.threads}"


class Sample(NamedTuple):
    rate: float
    cpu_ns: float
    longest_wait_us: float


def all_cases() -> list[Case]:
    cases = [Case(name, n) for name in ("hash-set", "sqlite", "empty") for n in (1, 0)]
    cases += [Case("empty", n, recursive=True) for n in (1, 0)]
    cases += [Case("short", 8, recursive=True)]
    contended = ("hash-set", "short", "medium", "long", "hand-off", "disjoint", "read-mostly")
    return cases + [Case(name, n) for name in contended for n in (2, 8, 64)]


def all_peers(elide_run: str) -> list[Peer]:
    peers = [
        Peer("elide", "pthread", (elide_run,)),
        Peer("glibc", "pthread"),
        Peer("adaptive", "adaptive"),
        Peer("nsync", "nsync"),
        Peer("abseil", "abseil"),
        Peer("tbb", "tbb"),
    ]
    info = subprocess.run([elide_run, "--info"], check=True, capture_output=True, text=True).stdout
    print(info.splitlines()[0])
    if info.split()[1].startswith("yes"):
        peers += [
            Peer("elide-htm-off", "pthread", ("env", "ELIDE_HTM=off", elide_run)),
            Peer("glibc-elision", "pthread", ("env", "GLIBC_TUNABLES=glibc.elision.enable=1")),
            Peer("tbb-rtm", "tbb-rtm"),
        ]
    return peers


def sample(options: argparse.Namespace, peer: Peer, case: Case) -> Sample | None:
    if (case.recursive or case.workload == "sqlite") and peer.lock != "pthread":
        return None
    lock = "recursive" if case.recursive else peer.lock
    # Long enough for every thread to have had a few time slices, or the phase's end cuts the wait.
    waits = options.wait_milliseconds * max(case.threads, 10)
    waits *= case.threads > 1 and peer.lock == "pthread"
    arguments = [lock, case.workload, case.threads, options.milliseconds, waits]
    command = [*peer.prefix, options.worker, *map(str, arguments), *["pin"] * options.pin]
    result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    if result.returncode == UNSUPPORTED:
        return None
    result.check_returncode()
    return Sample(*map(float, result.stdout.split()))


def compare(options: argparse.Namespace, peers: list[Peer], case: Case) -> dict[str, float]:
    """Prints a row for each peer, and returns its rate over glibc's."""
    samples: dict[str, list[Sample]] = {peer.name: [] for peer in peers}
    for run in range(options.runs):
        # Interleaved, and in rotating order, so that drift favours nobody.
        first = run % len(peers)
        for peer in peers[first:] + peers[:first]:
            if found := sample(options, peer, case):
                samples[peer.name].append(found)

    base = samples["glibc"]
    base_wait = statistics.median(s.longest_wait_us for s in base)
    ratios = {}
    for name, runs in samples.items():
        if not runs:
            continue
        each = sorted(ours.rate / theirs.rate for ours, theirs in zip(runs, base))
        ratios[name] = statistics.median(each)
        rate, cpu, wait = (statistics.median(column) for column in zip(*runs))
        spread = f"({each[0]:.2f}-{each[-1]:.2f})" * (name != "glibc")
        waits = f"{wait / 1e3:10.2f}{wait / base_wait:9.2f}" if wait else ""
        print(
            f"{case!s:<19}{name:<14}{rate / 1e6:7.2f}{ratios[name]:9.2f}{spread:>15}"
            f"{cpu:11.1f}{waits}",
            flush=True,
        )
    return ratios


def summarise(peers: list[Peer], contended: list[dict[str, float]]) -> None:
    print("\ncontended, without hand-off: geometric mean of elide over each peer")
    for peer in peers[1:]:
        ratios = [case["elide"] / case[peer.name] for case in contended if peer.name in case]
        if ratios:
            print(
                f"  {peer.name:<14}{statistics.geometric_mean(ratios):8.2f}"
                f"   worst {min(ratios):.2f}, {len(ratios)} cases"
            )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("worker", help="the program built from locks.cc")
    parser.add_argument("elide_run", help="elide-run")
    parser.add_argument(
        "cases", nargs="*", help="WORKLOAD, WORKLOAD:THREADS, :THREADS, contended or uncontended"
    )
    parser.add_argument("--peers", help="with commas between; elide and glibc always run")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--milliseconds", type=int, default=100, help="of counting operations")
    parser.add_argument("--wait-milliseconds", type=int, default=10, help="of waits, per thread")
    parser.add_argument("--pin", action="store_true", help="bind each thread to one CPU")
    parser.add_argument("--quick", action="store_true", help="fewer cases, peers and runs")
    options = parser.parse_intermixed_args()
    if options.quick:
        options.runs, options.milliseconds = 3, 50
        options.cases = options.cases or [":1", ":2", ":8"]

    cases = all_cases()
    for unknown in set(options.cases).difference(*(case.names() for case in cases)):
        parser.error(f"there is no case {unknown}; there are {' '.join(map(str, cases))}")
    cases = [case for case in cases if not options.cases or case.names() & set(options.cases)]

    peers = all_peers(options.elide_run)
    if options.quick and not options.peers:
        peers = [peer for peer in peers if peer.name in ("elide", "glibc", "elide-htm-off")]
    if options.peers:
        wanted = {"elide", "glibc", *options.peers.split(",")}
        for unknown in wanted - {peer.name for peer in peers}:
            parser.error(f"there is no peer {unknown}; there are {' '.join(p.name for p in peers)}")
        peers = [peer for peer in peers if peer.name in wanted]

    print(f"CPUs:     {len(os.sched_getaffinity(0))}\nruns:     {options.runs}, medians shown\n")
    print(f"{'case':<19}{'lock':<14} Mops/s  x glibc        (range)  CPU ns/op  wait, ms  x glibc")
    results = {case: compare(options, peers, case) for case in cases}
    if contended := [r for c, r in results.items() if c.threads > 1 and c.workload != "hand-off"]:
        summarise(peers, contended)


if __name__ == "__main__":
    main()
