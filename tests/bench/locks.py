#!/usr/bin/env python3
"""Compares elide, through its preload, with other mutexes. docs/performance.md has the method."""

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
    threads: int
    recursive: bool = False

    def __str__(self) -> str:
        kind = ", recursive" if self.recursive else ""
        return f"{self.workload}{kind}, {self.threads} thread{'s' * (self.threads > 1)}"


class Sample(NamedTuple):
    rate: float
    cpu_ns: float
    longest_wait_us: float


UNCONTENDED = [Case(name, 1, kind) for kind in (False, True) for name in ("single", "uncontended")]
CONTENDED = [Case(name, n) for name in ("short", "medium", "long", "hand-off") for n in (2, 8, 64)]


def choose_peers(elide_run: str) -> list[Peer]:
    peers = [
        Peer("elide", "pthread", (elide_run,)),
        Peer("glibc", "pthread"),
        Peer("glibc adaptive", "adaptive"),
        Peer("nsync", "nsync"),
        Peer("Abseil", "abseil"),
        Peer("oneTBB", "tbb"),
    ]
    info = subprocess.run([elide_run, "--info"], check=True, capture_output=True, text=True).stdout
    print(info.splitlines()[0])
    if info.split()[1].startswith("yes"):
        peers += [
            Peer("elide, HTM off", "pthread", ("env", "ELIDE_HTM=off", elide_run)),
            Peer("glibc elision", "pthread", ("env", "GLIBC_TUNABLES=glibc.elision.enable=1")),
            Peer("oneTBB rtm", "tbb-rtm"),
        ]
    return peers


def sample(options: argparse.Namespace, peer: Peer, case: Case) -> Sample | None:
    if case.recursive and peer.lock != "pthread":
        return None
    lock = "recursive" if case.recursive else peer.lock
    arguments = [lock, case.workload, str(case.threads), str(options.milliseconds)]
    arguments += ["pin"] * options.pin
    result = subprocess.run(
        [*peer.prefix, options.worker, *arguments], stdout=subprocess.PIPE, text=True, check=False
    )
    if result.returncode == UNSUPPORTED:
        return None
    result.check_returncode()
    return Sample(*map(float, result.stdout.split()))


def compare(options: argparse.Namespace, peers: list[Peer], case: Case) -> dict[str, float]:
    """Prints one table, and returns each peer's median rate over glibc's."""
    samples: dict[str, list[Sample]] = {peer.name: [] for peer in peers}
    for run in range(options.runs):
        # Interleaved, and in rotating order, so that drift favours nobody.
        first = run % len(peers)
        for peer in peers[first:] + peers[:first]:
            if found := sample(options, peer, case):
                samples[peer.name].append(found)

    rates = {name: sorted(s.rate for s in found) for name, found in samples.items() if found}
    ratios = {n: statistics.median(r) / statistics.median(rates["glibc"]) for n, r in rates.items()}
    print(f"\n{case!s:<34}  Mops/s  (lowest-highest)  x glibc  CPU ns/op  longest wait, us")
    for name, found in rates.items():
        spread = f"({found[0] / 1e6:.2f}-{found[-1] / 1e6:.2f})"
        cpu = statistics.median(s.cpu_ns for s in samples[name])
        wait = statistics.median(s.longest_wait_us for s in samples[name])
        print(
            f"  {name:<32}{statistics.median(found) / 1e6:8.2f}{spread:>18}"
            f"{ratios[name]:9.2f}{cpu:11.1f}{wait:18.0f}",
            flush=True,
        )
    return ratios


def summarise(peers: list[Peer], contended: list[dict[str, float]]) -> None:
    print("\ncontended: geometric mean of elide over each peer, on the cases that the peer ran")
    for peer in peers[1:]:
        ratios = [case["elide"] / case[peer.name] for case in contended if peer.name in case]
        if ratios:
            print(
                f"  {peer.name:<32}{statistics.geometric_mean(ratios):8.2f}"
                f"   worst {min(ratios):.2f}, {len(ratios)} cases"
            )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worker", help="the program built from locks.cc")
    parser.add_argument("elide_run", help="elide-run")
    parser.add_argument("workloads", nargs="*", help="run only these")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--milliseconds", type=int, default=200)
    parser.add_argument("--pin", action="store_true", help="bind each thread to one CPU")
    options = parser.parse_intermixed_args()

    cpus = len(os.sched_getaffinity(0))
    overlapping = [
        Case(name, n * max(cpus, 2)) for name in ("disjoint", "read-mostly") for n in (1, 4)
    ]
    cases = UNCONTENDED + CONTENDED + overlapping
    for unknown in set(options.workloads) - {case.workload for case in cases}:
        parser.error(f"there is no workload {unknown}")

    print(f"CPUs:     {cpus}\nruns:     {options.runs} of {options.milliseconds} ms, medians shown")
    peers = choose_peers(options.elide_run)
    results = {
        case: compare(options, peers, case)
        for case in cases
        if not options.workloads or case.workload in options.workloads
    }
    if contended := [results[case] for case in CONTENDED if case in results]:
        summarise(peers, contended)


if __name__ == "__main__":
    main()
