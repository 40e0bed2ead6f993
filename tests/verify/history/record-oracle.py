#!/usr/bin/env python3
"""record-oracle.py GENERATE ORACLE.py COUNT MOST > oracle.tsv

Has GENERATE write COUNT seeded histories, and records what the module ORACLE says of them: at most
MOST with the same answers, so that the rare ones weigh more. The module's verdicts(text) gives
"yes", "no" or "racy" for each of the seven conditions, or raises ValueError.
oracle.tsv was made with a COUNT of 6000 and a MOST of 50.
"""

import runpy
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory


def main(generate: str, oracle: str, count: str, most: str) -> None:
    verdicts = runpy.run_path(oracle)["verdicts"]
    examples = sorted(Path(__file__).resolve().parent.glob("examples/*.hist"))
    kinds: Counter[str] = Counter()
    seen: set[str] = set()
    print("strict opacity tms1 ntms1 ss sss sfs\tevents")
    with TemporaryDirectory() as folder:
        command = [str(Path(generate).resolve()), "small", count, *map(str, examples)]
        subprocess.run(command, cwd=folder, check=True)
        for number in range(int(count)):
            lines = Path(folder, f"{number}.hist").read_text().splitlines()
            events = ";".join(filter(None, (" ".join(s.split("#")[0].split()) for s in lines)))
            if not events or events in seen:
                continue
            seen.add(events)
            try:
                kind = " ".join(verdicts(events.replace(";", "\n")))
            except ValueError:
                kind = "ill-formed"
            kinds[kind] += 1
            if kinds[kind] <= int(most):
                print(kind, events, sep="\t")


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    main(*sys.argv[1:])
