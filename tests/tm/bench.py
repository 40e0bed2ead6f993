#!/usr/bin/env python3
"""Compares libelide-tm with libitm, and ELIDE_REGION with the mutex. See docs/performance.md."""

import argparse
import os
import statistics
import subprocess
from typing import NamedTuple

# A run in which the workers waited longer than this for a CPU, in percent, is taken again.
MOST_WAITING = 5
RETRIES = 2


class Peer(NamedTuple):
    name: str
    program: str
    environment: dict[str, str]


class Case(NamedTuple):
    structure: str
    updates: int
    threads: int
    work: int


Rates = dict[str, float]

METHODS = ("libitm", "ml_wt", "gl_wt", "serialirr")
WORKLOADS = [(name, updates) for name in ("hash", "bst", "list") for updates in (0, 10, 50)]
TABLES: dict[str, tuple[str, int, int, tuple[str, ...]]] = {
    "two": ("2 threads", 2, 0, ("mutex", "region", "elide-tm", *METHODS)),
    "one": ("1 thread", 1, 0, ("mutex", "region", "elide-tm", "libitm")),
    "work": ("2 threads, 200 steps of work between", 2, 200, ("mutex", "region")),
    "crowd": ("8 threads", 8, 0, ("mutex", "region")),
}


def make_peers(runtime: str) -> dict[str, Peer]:
    peers = [
        Peer("mutex", "sets_mutex", {}),
        Peer("region", "sets_region", {}),
        Peer("elide-tm", "sets_atomic", {"LD_PRELOAD": os.path.abspath(runtime)}),
        Peer("mutex, HTM off", "sets_mutex", {"ELIDE_HTM": "off"}),
        Peer("region, HTM off", "sets_region", {"ELIDE_HTM": "off"}),
        Peer("libitm", "sets_atomic", {}),
        *(Peer(method, "sets_atomic", {"ITM_DEFAULT_METHOD": method}) for method in METHODS[1:]),
    ]
    return {peer.name: peer for peer in peers}


def sample(options: argparse.Namespace, peer: Peer, case: Case) -> tuple[float, bool]:
    """Millions of operations a second, and whether the machine was busy."""
    arguments = (case.structure, case.updates, case.threads, options.milliseconds, case.work)
    command = [os.path.join(options.programs, peer.program), *map(str, arguments)]
    crowded = case.threads > len(os.sched_getaffinity(0))
    for _ in range(1 + RETRIES):
        output = subprocess.check_output(command, env=os.environ | peer.environment, text=True)
        rate, waiting = map(float, output.split())
        if crowded or waiting <= MOST_WAITING:
            return rate / 1e6, False
    return rate / 1e6, True


def measure(options: argparse.Namespace, peers: list[Peer], case: Case) -> tuple[Rates, int]:
    """Each peer's median, from runs taken in turn, and how many runs were disturbed."""
    rounds = [[sample(options, peer, case) for peer in peers] for _ in range(options.runs)]
    rates = {
        peer.name: statistics.median(samples[i][0] for samples in rounds)
        for i, peer in enumerate(peers)
    }
    return rates, sum(busy for samples in rounds for _, busy in samples)


def print_row(label: str, rates: Rates) -> None:
    print(f"| {label} | " + " | ".join(f"{rate:.1f}" for rate in rates.values()) + " |", flush=True)


def print_table(options: argparse.Namespace, table: str) -> None:
    title, threads, work, names = TABLES[table]
    if options.hardware:
        names += ("mutex, HTM off", "region, HTM off")
    peers = [make_peers(options.runtime)[name] for name in names]
    print(f"\n| {title}, Mop/s | {' | '.join(names)} |\n|{'---|' * (1 + len(names))}")
    rows, disturbed = [], 0
    for structure, updates in WORKLOADS:
        rates, busy = measure(options, peers, Case(structure, updates, threads, work))
        print_row(f"{structure}, {updates}% updates", rates)
        rows.append(rates)
        disturbed += busy
    means = {name: statistics.geometric_mean(row[name] for row in rows) for name in names}
    print_row("geometric mean", means)

    print(f"\nELIDE_REGION is {means['region'] / means['mutex']:.2f} times the mutex.")
    if "libitm" in means:
        best = max((name for name in METHODS if name in means), key=means.__getitem__)
        for name in dict.fromkeys(("libitm", best)):
            print(f"libelide-tm is {means['elide-tm'] / means[name]:.2f} times {name}.")
    if disturbed:
        print(f"{disturbed} runs had to wait for a CPU: repeat this on an idle machine.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", help="the folder of sets_mutex and the others")
    parser.add_argument("runtime", help="libelide-tm.so")
    parser.add_argument("elide_run")
    parser.add_argument("--table", choices=TABLES, action="append")
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--milliseconds", type=int, default=100)
    parser.add_argument("--quick", action="store_true", help="three runs of 50 ms")
    options = parser.parse_args()
    if options.quick:
        options.runs, options.milliseconds = 3, 50
    info = subprocess.check_output([options.elide_run, "--info"], text=True)
    print(info.splitlines()[0])
    options.hardware = info.split()[1].startswith("yes")
    for table in options.table or TABLES:
        print_table(options, table)


if __name__ == "__main__":
    main()
