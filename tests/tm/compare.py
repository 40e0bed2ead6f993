#!/usr/bin/env python3
"""Runs generated blocks under a lock, libitm and libelide-tm, at each level of optimisation.

Wherever libitm does as the lock does, libelide-tm must too. Each mutant must fail to.
--first SEED --count 1 --print shows one block.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import blocks

HARNESS = Path(__file__).resolve().with_name("blocks.tm.c")
LOCK, TRANSACTIONS = "-DUNDER_LOCK", "-fgnu-tm"
LEVELS = ("-O0", "-O1", "-O2", "-O3")
BLOCKS_PER_FILE = 50
WAYS = {"a": "alone", "r": "restarted", "t": "in threads"}
UNTRIED = "?"
WRONG = "wrong under libelide-tm"

# For each block. If libitm runs out of time, that only asks less of us.
SECONDS, LIBITM_SECONDS = 60, 1

# A hash for each seed and way that did not crash.
Results = dict[tuple[int, str], str]


def compile_in(folder: Path, cc: str, *arguments: str) -> str | None:
    """Returns the compiler's complaint, if it fails."""
    command = [*cc.split(), "-w", "-pipe", "-pthread", f"-I{HARNESS.parents[2]}", *arguments]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.stderr if done.returncode else None


class Batch:
    def __init__(self, options: argparse.Namespace, parent: Path, seeds: list[int]) -> None:
        self.options, self.seeds = options, seeds
        self.folder = parent / str(seeds[0])
        self.built: list[int] = []
        self.counts: Counter[str] = Counter()

    def build(self, level: str, flag: str) -> None:
        """Makes a program of all blocks but those on which GCC crashes."""
        self.built = list(self.seeds)
        while True:
            (self.folder / "blocks.c").write_text(blocks.program(self.built))
            arguments = (level, flag, "blocks.c", f"../harness{flag}.o", "-o", "blocks")
            complaint = compile_in(self.folder, self.options.cc, *arguments)
            if complaint is None:
                return
            culprit = blocks.first_seed_in(complaint)
            if "internal compiler error" not in complaint or culprit not in self.built:
                sys.exit(complaint)
            self.counts["crashed the compiler"] += 1
            self.built.remove(culprit)

    def run(self, ways: str, seconds: int, **settings: str) -> Results:
        command = [str(self.folder / "blocks"), ways, str(seconds)]
        done = subprocess.run(command, env=settings, capture_output=True, text=True, check=True)
        lines = (line.split() for line in done.stdout.splitlines())
        return {(self.built[int(number)], way): digest for number, way, digest in lines}

    def demands(self, locked: Results) -> Results:
        """What must be right. libitm's threads could be right by luck, and so are not asked."""
        libitm = self.run("ar", LIBITM_SECONDS, ITM_DEFAULT_METHOD="ml_wt")
        demands = {}
        for seed in self.built:
            for way, name in WAYS.items():
                digest = locked[seed, way]
                if digest == UNTRIED or (way != "t" and libitm.get((seed, way)) != digest):
                    break
                demands[seed, way] = digest
                self.counts[f"compared, {name}"] += 1
        return demands

    def faults(self, demands: Results, runtime: str, setting: str, ways: str) -> list[str]:
        got = self.run(ways, SECONDS, LD_PRELOAD=runtime, ELIDE_SPECULATE=setting)
        return [
            f"seed {seed}, {WAYS[way]}, ELIDE_SPECULATE={setting}"
            for (seed, way), digest in demands.items()
            if way in ways and got.get((seed, way)) not in (digest, UNTRIED)
        ]

    def compare(self) -> Counter[str]:
        self.folder.mkdir()
        self.build("-O0", LOCK)
        locked = self.run("art", SECONDS)
        if len(locked) != len(self.seeds) * len(WAYS):
            sys.exit(f"one of the blocks from {self.seeds[0]} on crashed under the lock")
        for level in LEVELS:
            self.build(level, TRANSACTIONS)
            self.counts["compiled"] += len(self.built)
            demands = self.demands(locked)
            # With no speculation we run the plain copy, as libitm does by default in one thread.
            plain = self.run("a", LIBITM_SECONDS, ITM_DEFAULT_METHOD="serialirr")
            of_plain = {key: digest for key, digest in demands.items() if plain.get(key) == digest}
            self.counts["compared, with no speculation"] += len(of_plain)
            for setting, ways, asked in (("force", "art", demands), ("off", "a", of_plain)):
                for fault in self.faults(asked, self.options.runtime, setting, ways):
                    print(f"WRONG at {level}: {fault}", flush=True)
                    self.counts[WRONG] += 1
            for mutant in self.options.mutant if self.seeds[0] == self.options.first else ():
                name = f"wrong under {Path(mutant).name}"
                if not self.counts[name]:
                    self.counts[name] = len(self.faults(demands, mutant, "force", "a"))
        print(f"seeds from {self.seeds[0]}: {dict(self.counts)}", flush=True)
        return self.counts


def compare(options: argparse.Namespace, seeds: list[int]) -> Counter[str]:
    with tempfile.TemporaryDirectory() as name, ThreadPoolExecutor(options.jobs) as pool:
        folder = Path(name)
        for flag in (LOCK, TRANSACTIONS):
            arguments = ("-O1", flag, "-c", str(HARNESS), "-o", f"harness{flag}.o")
            if complaint := compile_in(folder, options.cc, *arguments):
                sys.exit(complaint)
        starts = range(0, len(seeds), BLOCKS_PER_FILE)
        batches = [Batch(options, folder, seeds[i : i + BLOCKS_PER_FILE]) for i in starts]
        return sum(pool.map(Batch.compare, batches), Counter())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runtime", type=os.path.abspath, help="libelide-tm.so")
    parser.add_argument("--mutant", type=os.path.abspath, action="append", default=[])
    parser.add_argument("--cc", default="gcc")
    parser.add_argument("--first", type=int, default=0, help="seed")
    parser.add_argument("--count", type=int, default=BLOCKS_PER_FILE)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--print", action="store_true", help="only print the blocks")
    options = parser.parse_args()
    seeds = list(range(options.first, options.first + options.count))
    if options.print:
        print(blocks.program(seeds))
        return

    counts = compare(options, seeds)
    print(f"{len(seeds)} blocks at {len(LEVELS)} levels:")
    for what in sorted({WRONG, *counts}):
        print(f"{counts[what]:8} {what}")
    needed = [f"compared, {name}" for name in (*WAYS.values(), "with no speculation")]
    needed += [f"wrong under {Path(mutant).name}" for mutant in options.mutant]
    for what in needed:
        if not counts[what]:
            sys.exit(f"no block was {what}")
    sys.exit(counts[WRONG] > 0)


if __name__ == "__main__":
    main()
