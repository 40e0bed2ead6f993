#!/usr/bin/env python3
"""Compares elide's rwlock, through its preload, with others. docs/performance.md has the method."""

import argparse
import os
import statistics
import subprocess
from typing import NamedTuple


class Peer(NamedTuple):
    name: str
    lock: str
    prefix: tuple[str, ...] = ()


class Case(NamedTuple):
    title: str
    threads: int
    one_write_in: int = 0
    locks: int = 1  # 0 for OpenSSL's own


CASES = [
    Case("only reads, 1 thread", 1),
    Case("only reads, 2 threads", 2),
    Case("1 write in 10,000", 2, 10000),
    Case("1 write in 100", 2, 100),
    Case("1 write in 2", 2, 2),
    Case("1 in 100, 4,096 locks", 2, 100, 4096),
    Case("1 in 100, 64 threads", 64, 100),
    Case("EVP_Digest, 2 threads", 2, locks=0),
]


def choose_peers(elide_run: str) -> list[Peer]:
    peers = [
        Peer("elide", "pthread", (elide_run,)),
        Peer("glibc", "pthread"),
        Peer("Abseil", "abseil"),
        Peer("oneTBB", "tbb"),
        Peer("oneTBB spin", "tbb-spin"),
        Peer("ck_brlock", "ck"),
    ]
    info = subprocess.run([elide_run, "--info"], check=True, capture_output=True, text=True).stdout
    print(info.splitlines()[0])
    if info.split()[1].startswith("yes"):
        peers.append(Peer("elide, HTM off", "pthread", ("env", "ELIDE_HTM=off", elide_run)))
    return peers


def figures(*command: object) -> list[float]:
    words = [str(word) for word in command]
    output = subprocess.run(words, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [float(figure) for figure in output.split()]


def sample(options: argparse.Namespace, peer: Peer, case: Case) -> list[float]:
    load = (case.threads, options.milliseconds)
    if not case.locks:
        return figures(*peer.prefix, options.worker, "digest", *load)
    return figures(*peer.prefix, options.worker, peer.lock, *load, case.one_write_in, case.locks)


def compare(options: argparse.Namespace, peers: list[Peer], case: Case) -> dict[str, float]:
    """Prints one table, and returns each peer's median rate over glibc's."""
    peers = [peer for peer in peers if case.locks or peer.lock == "pthread"]
    samples: dict[str, list[list[float]]] = {peer.name: [] for peer in peers}
    for run in range(options.runs):
        # Each goes first in turn, so that drift favours nobody.
        for index in range(run, run + len(peers)):
            peer = peers[index % len(peers)]
            samples[peer.name].append(sample(options, peer, case))

    print(f"\n{case.title:<24}  Mops/s  (lowest-highest)  x glibc  writers' longest wait, us")
    base = statistics.median(rate for rate, _ in samples["glibc"])
    ratios = {}
    for name, found in samples.items():
        rates, waits = zip(*found, strict=True)
        ratios[name] = statistics.median(rates) / base
        spread = f"({min(rates) / 1e6:.2f}-{max(rates) / 1e6:.2f})"
        wait = f"{statistics.median(waits):27.0f}" if case.one_write_in else ""
        print(
            f"  {name:<22}{statistics.median(rates) / 1e6:8.2f}{spread:>18}"
            f"{ratios[name]:9.2f}{wait}",
            flush=True,
        )
    return ratios


def show_revocations(options: argparse.Namespace) -> None:
    print("\none write lock, ns            unfenced  fenced   once they exit: unfenced  fenced")
    for threads in (1, 1000):
        worker = ("env", "ELIDE_HTM=off", options.elide_run, options.worker)
        times = figures(*worker, "revocation", threads)
        print("  beside {:>4} idle readers{:12.0f}{:8.0f}{:27.0f}{:8.0f}".format(threads, *times))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("worker", help="the program built from bench.cc")
    parser.add_argument("elide_run", help="elide-run")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--milliseconds", type=int, default=200)
    parser.add_argument("--quick", action="store_true", help="3 runs of 100 ms")
    parser.add_argument("--only", help="only the cases whose title contains this")
    options = parser.parse_args()
    if options.quick:
        options.runs, options.milliseconds = 3, 100

    print(f"CPUs:     {len(os.sched_getaffinity(0))}")
    print(f"runs:     {options.runs} of {options.milliseconds} ms, medians shown")
    peers = choose_peers(options.elide_run)
    results = [compare(options, peers, c) for c in CASES if (options.only or "") in c.title]
    if options.only:
        return
    common = [ratios for ratios in results if len(ratios) == len(peers)]
    print(f"\ngeometric mean of the {len(common)} cases that all can run, x glibc")
    for peer in peers:
        print(f"  {peer.name:<22}{statistics.geometric_mean(r[peer.name] for r in common):8.2f}")
    show_revocations(options)


if __name__ == "__main__":
    main()
