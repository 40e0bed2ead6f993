"""Compiles a lock, and judges what `check` and `prove` say of it."""

import json
import re
import shlex
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bugs import Reach, right_answers
from generate import Lock
from running import Run, run

HERE = Path(__file__).resolve().parent
LATE = "out of time"
STATUS = {"holds": 0, "proved": 0, "refuted": 1}
OURS = re.compile("bug is ours|internal error")


@dataclass
class Answer:
    """Right, unless it has a fault or a cause."""

    question: str
    fault: str = ""  # how it is wrong
    cause: str = ""  # why there is no verdict
    detail: str = ""


def first_words(message: str) -> str:
    """A message without what differs from lock to lock."""
    line = message.strip().partition("\n")[0]
    line = re.sub(r"\S*lock\.[co]\S*|elide-verify:|error:|\S+\+0x\w+:?", "", line)
    return " ".join(re.sub(r"\b(0x\w+|\d+)\b", "N", line).split())[:110]


def source(lock: Lock) -> str:
    return f"{(HERE / 'platform.h').read_text()}\n{lock.text}"


def compile_command(lock: Lock) -> list[str]:
    return [*lock.draft.target.command, *lock.flags, "-w", "-c", "lock.c", "-o", "lock.o"]


def arguments(lock: Lock, command: str, property_: str) -> list[str]:
    bug = lock.draft.bug
    return [command, "lock.o", *(word for role in lock.roles.items() for word in role),
            *(["--node"] if "me" in lock.arguments else []), "--property", property_,
            "--accesses", str(bug.accesses if bug else 3), "-j", "1"]


def judge_result(lock: Lock, result: dict[str, Any]) -> tuple[str, str]:
    """The fault and the cause of an Answer."""
    bug, verdict = lock.draft.bug, result["verdict"]
    holds = right_answers(bug, lock.draft.target)[result["property"]]
    if verdict == "refuted":
        return "refuted, but right" if holds else "", ""
    if verdict not in ("holds", "proved", "not proved"):
        return "", first_words(result.get("reason", "")) or verdict
    admitted = bug and bug.reach is Reach.WIDE and "wrap" in str(result.get("not_covered"))
    if not holds and (verdict == "proved" or not admitted):
        return f"{'proved' if verdict == 'proved' else 'holds'}, but wrong", ""
    return "", f"open at {result['open']['step']}" if verdict == "not proved" else ""


def judge_run(lock: Lock, ran: Run) -> tuple[str, str]:
    if ran.hung:
        return "hangs", ""
    if OURS.search(ran.output + ran.errors):
        return "finds a bug of its own", ""
    if ran.interrupted and ran.status in (3, -signal.SIGTERM):
        return "", LATE
    if ran.status == 2:
        return "", first_words(ran.errors) or "refused"
    if ran.status not in (0, 1, 3):
        return "crashes", ""
    result = json.loads(ran.output)["results"][0]
    if ran.status != STATUS.get(result["verdict"], 3):
        return "exits with the wrong status", ""
    return judge_result(lock, result)


@dataclass
class Verifier:
    program: Path
    properties: list[str]
    budget: float

    def ask(self, lock: Lock, folder: Path, command: str, property_: str) -> Answer:
        words = arguments(lock, command, property_)
        ran = run([str(self.program), *words, "--json"], folder, self.budget)
        detail = f"{shlex.join(compile_command(lock))}\nelide-verify {shlex.join(words)}\n"
        return Answer(f"{command} {property_}", *judge_run(lock, ran), detail + ran.errors)

    def answers(self, lock: Lock, folder: Path) -> list[Answer]:
        (folder / "lock.c").write_text(source(lock))
        subprocess.run(compile_command(lock), cwd=folder, check=True)
        answers = []
        for property_, holds in right_answers(lock.draft.bug, lock.draft.target).items():
            if property_ not in self.properties:
                continue
            answers.append(self.ask(lock, folder, "check", property_))
            # A proof begins with the same check, so it would only stop in the same way.
            if property_ == "serial" and not answers[-1].cause and (lock.provable or not holds):
                answers.append(self.ask(lock, folder, "prove", property_))
        return answers
