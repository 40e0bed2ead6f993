"""Generates locks whose verdicts are known, and fails if elide-verify or GenMC gives another.

It also fails on a crash, a hang, a mismatch between the two engines, or too few verdicts.
"""

import argparse
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import genmc
from generate import Lock, generate, simplified
from targets import target_of
from verifier import LATE, Answer, Verifier, source

Judge = Callable[[Lock], list[Answer]]

# The least share of locks that must get a verdict, so that refusing them is no way to pass. Those
# that run out of time depend on the machine, so they count only against the far lower IN_TIME.
FLOORS = {"check serial": 0.7, "check progress": 0.5, "prove serial": 0.5, "GenMC": 0.6}
IN_TIME = 0.1


def faults(answers: list[Answer]) -> set[tuple[str, str]]:
    return {(answer.question, answer.fault) for answer in answers if answer.fault}


def reduce(lock: Lock, answers: list[Answer], judge: Judge) -> tuple[Lock, list[Answer]]:
    """Makes each choice plain if a fault stays."""
    for choice in lock.draft.fancy:
        simpler = simplified(lock, choice) if choice in lock.draft.fancy else None
        if simpler and faults(theirs := judge(simpler)) & faults(answers):
            lock, answers = simpler, theirs
    return lock, answers


def describe(lock: Lock, answers: list[Answer], causes: bool = False) -> str:
    lines = [f"{answer.question}: {answer.fault or answer.cause}\n{answer.detail}".strip()
             for answer in answers if answer.fault or (causes and answer.cause)]
    return "\n".join([str(lock), *lines])


def summarise(answers: list[Answer]) -> bool:
    """Prints the counts, and says whether they pass."""
    passed = not faults(answers)
    for question, floor in FLOORS.items():
        asked = [answer for answer in answers if answer.question == question]
        if not asked:
            continue
        wrong = Counter(answer.fault for answer in asked if answer.fault)
        causes = Counter(answer.cause for answer in asked if answer.cause)
        right = len(asked) - wrong.total() - causes.total()
        print(f"{question}: {right} right, {wrong.total()} wrong, {causes.total()} with no verdict")
        for what, count in wrong.most_common() + causes.most_common():
            print(f"{count:8}  {what}")
        in_time = len(asked) - causes[LATE]
        if len(asked) - causes.total() < floor * in_time or in_time < IN_TIME * len(asked):
            print(f"FAIL: {IN_TIME:.0%} must end in time, and {floor:.0%} of those get a verdict")
            passed = False
    return passed


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifier", type=Path, help="elide-verify")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="how many locks")
    parser.add_argument("--property", default="serial,progress", help="which to ask for")
    parser.add_argument("--budget", type=float, default=3, help="CPU seconds for each command")
    parser.add_argument("--jobs", type=int, default=1, help="locks at a time")
    parser.add_argument("--no-genmc", action="store_true", help="even if it is on the PATH")
    parser.add_argument("--keep", type=Path, help="a folder for locks that fail or get no verdict")
    parser.add_argument("--reduce", action="store_true", help="simplify each lock that fails")
    parser.add_argument("--verbose", action="store_true", help="print every lock's answers")
    return parser.parse_args()


def main() -> int:
    given = options()
    verifier = Verifier(given.verifier.resolve(), given.property.split(","), given.budget)
    second_opinion = not given.no_genmc and shutil.which("genmc")

    def judge(lock: Lock) -> list[Answer]:
        with tempfile.TemporaryDirectory() as folder:
            answers = verifier.answers(lock, Path(folder))
            if second_opinion:
                answers.append(genmc.answer(lock, Path(folder), given.budget))
            return answers

    def test(seed: int) -> list[Answer]:
        lock = generate(seed)
        answers = shown = judge(lock)
        if given.verbose:
            said = (f"{each.question}: {each.fault or each.cause or 'right'}" for each in answers)
            print(lock, *said, sep=" | ", flush=True)
        if faults(answers):
            lock, shown = reduce(lock, answers, judge) if given.reduce else (lock, answers)
            print(f"FAIL: {describe(lock, shown)}", flush=True)
        if given.keep and (report := describe(lock, shown, causes=True)) != str(lock):
            given.keep.mkdir(parents=True, exist_ok=True)
            (given.keep / f"{seed}.c").write_text(f"/* {report} */\n{source(lock)}")
        return answers

    seeds = [seed for seed in range(given.seed, given.seed + given.count)
             if shutil.which(target_of(seed).gcc) and shutil.which(target_of(seed).command[0])]
    if len(seeds) < given.count:
        print(f"skipped {given.count - len(seeds)} locks, for want of their compilers")
    if not seeds:
        return 77
    with ThreadPoolExecutor(given.jobs) as pool:
        answers = [answer for answers in pool.map(test, seeds) for answer in answers]
    return 0 if summarise(answers) else 1


if __name__ == "__main__":
    sys.exit(main())
