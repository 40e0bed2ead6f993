"""Compares the final states that elide-verify and herd7 allow, on generated tests.

With --record, the tests and herd7's answers are also kept, and with --recorded those are used in
place of the generator and herd7. recorded.json is from herd7 7.57, with --count 50.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

from generate import DIALECTS, generate

BATCH = 100

# This drops at once the candidates that break coherence, which each of the four models forbids.
HERD = ["env", "OCAMLRUNPARAM=s=4M", "herd7", "-optace", "true"]

States = dict[str, list[str]]


def run(command: list[str], folder: Path, names: list[str]) -> States:
    """The states of each test that the command could run."""
    files = [f"{name}.litmus" for name in names]
    done = subprocess.run(command + files, cwd=folder, stdout=subprocess.PIPE, text=True)
    found = re.findall(r"^Test (\S+) .*\nStates \d+\n((?:.*;\n)*)", done.stdout, re.MULTILINE)
    return {name: sorted(states.splitlines()) for name, states in found}


def ask_herd(isa: str, folder: Path, names: list[str]) -> States:
    """herd7 is slow, so its answers are kept. A test's name stands for its text."""
    version = subprocess.check_output(["herd7", "-version"], text=True).split(",")[0].strip()
    model = Path(__file__).resolve().parent / f"{isa}-mended.cat"
    command = HERD + (["-model", str(model)] if model.exists() else [])
    mending = zlib.crc32(model.read_bytes() if model.exists() else b"")
    cache = folder / f"herd7-{version}-{mending:x}.jsonl"
    answers: States = {}
    for line in cache.read_text().splitlines() if cache.exists() else []:
        answers.update(json.loads(line))
    missing = [name for name in names if name not in answers]
    for start in range(0, len(missing), BATCH):
        batch = run(command, folder, missing[start : start + BATCH])
        with cache.open("a") as file:
            file.write(json.dumps(batch) + "\n")
        answers.update(batch)
    return answers


def describe(ours: list[str] | None, theirs: list[str] | None) -> str:
    if ours is None or theirs is None:
        return "elide-verify refuses it" if ours is None else "herd7 refuses it"
    only_ours = [state for state in ours if state not in theirs]
    only_theirs = [state for state in theirs if state not in ours]
    return "".join(
        f"\n  {len(states)} only in {who}, such as {states[0]}"
        for who, states in [("elide-verify", only_ours), ("herd7", only_theirs)]
        if states
    )


def write_tests(folder: Path, tests: dict[str, str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for old in folder.glob("*.litmus"):
        old.unlink()
    for name, text in tests.items():
        (folder / f"{name}.litmus").write_text(text)


def compare(verifier: Path, folder: Path, names: list[str], theirs: States) -> int:
    """Returns how many differ. Those are left in the folder."""
    ours = run([str(verifier.resolve()), "litmus"], folder, names)
    different = 0
    for name in names:
        if name in ours and set(ours[name]) == set(theirs.get(name, [""])):
            (folder / f"{name}.litmus").unlink()
        else:
            different += 1
            print(f"{folder / name}.litmus: {describe(ours.get(name), theirs.get(name))}")
    return different


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifier", type=Path)
    parser.add_argument("folder", type=Path, help="for herd7's answers, and the tests that differ")
    parser.add_argument("--isa", action="append", choices=list(DIALECTS))
    parser.add_argument("--count", type=int, default=5000)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--record", type=Path, metavar="FILE")
    parser.add_argument("--recorded", type=Path, metavar="FILE")
    options = parser.parse_args()
    if not options.recorded and not shutil.which("herd7"):
        print("there is no herd7 on the PATH; it is part of herdtools7", file=sys.stderr)
        return 2
    record = json.loads(options.recorded.read_text()) if options.recorded else {}
    failed = False
    for isa in options.isa or DIALECTS:
        folder = options.folder / isa
        if options.recorded:
            tests, theirs = record[isa]["tests"], record[isa]["states"]
            write_tests(folder, tests)
        else:
            tests = generate(isa, options.seed, options.count)
            write_tests(folder, tests)
            theirs = ask_herd(isa, folder, list(tests))
            record[isa] = {"tests": tests, "states": {name: theirs.get(name) for name in tests}}
        different = compare(options.verifier, folder, list(tests), theirs)
        print(
            f"{isa}: {len(tests) - different} of {len(tests)} tests have the same states",
            flush=True,
        )
        failed |= different > 0
    if options.record and not failed:
        options.record.write_text(json.dumps(record, indent=1) + "\n")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
