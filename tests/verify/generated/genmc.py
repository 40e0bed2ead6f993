"""Has GenMC judge a lock's source under RC11, as a check on the answers that the generator gives.

A client is written as a word for each thread and a letter for each visit: L locks, T tries and R
reads. GenMC unrolls loops, so it gets the lock with its counts and tables at their smallest.
"""

import re
from pathlib import Path

from bugs import Reach, right_answers
from generate import Lock, simplified
from running import run
from verifier import HERE, LATE, Answer, first_words

OPTIONS = ("-rc11", "-unroll=5", "-disable-spin-assume", "-disable-estimation",
           "-disable-mm-detector", "-disable-ipr")
FINDINGS = {
    "a race": "Non-atomic race|Safety violation|uninitialized memory",
    "a hang": "Liveness violation",
}


def client(lock: Lock, threads: str) -> str:
    passed = ", ".join({"l": "&shared", "me": "&nodes[self]"}[name] for name in lock.arguments)
    region = f"{{ data++; unlock({passed}); }}"
    visits = {
        "L": f"lock({passed}); {region}",
        "T": f"if ({'!' if '--try' in lock.roles else ''}trylock({passed})) {region}",
        "R": f"read_lock({passed}); assert(data >= 0); read_unlock({passed});",
    }
    lines = ["static struct lock shared;", "static int data;"]
    if "me" in lock.arguments:
        lines.append("static struct node nodes[3];")
    main = ["init(&shared);"] if "--init" in lock.roles else []
    for n, thread in enumerate(threads.split()):
        body = " ".join(visits[visit] for visit in thread)
        lines.append(f"static void *thread{n}(void *unused) {{ self = {n}; {body} return NULL; }}")
        main.append(f"pthread_t t{n}; pthread_create(&t{n}, NULL, thread{n}, NULL);")
    return "\n".join([*lines, "int main(void) {", *main, "}\n"])


def clients(lock: Lock) -> list[str]:
    bug = lock.draft.bug
    if bug and bug.client:
        return [bug.client]
    others = [letter for letter, name in (("T", "trylock"), ("R", "read_lock"))
              if name in lock.roles.values()]
    return [f"L {visit}" for visit in ["L", *others]] + ([] if bug else ["LL L"])


def search(lock: Lock, folder: Path, budget: float, hangs: bool) -> tuple[str, str]:
    """What GenMC finds first: a key of FINDINGS, "nothing" or why it cannot say; and its words."""
    for threads in clients(lock):
        text = f"{(HERE / 'genmc.h').read_text()}\n{lock.text}\n{client(lock, threads)}"
        (folder / "client.c").write_text(text)
        ran = run(["genmc", *OPTIONS, *(["-check-liveness"] if hangs else []), "--", "-w",
                   "client.c"], folder, budget)
        said = f"client {threads}\n{ran.output}{ran.errors}"
        for finding, words in FINDINGS.items():
            if re.search(words, said):
                cut = finding == "a hang" and "KILL" in said
                return "a hang behind a loop that it cut short" if cut else finding, said
        if ran.status:
            return LATE if ran.interrupted else first_words(ran.errors) or "fails", said
    return "nothing", ""


def answer(lock: Lock, folder: Path, budget: float) -> Answer:
    small = simplified(lock, "turns", "naps", "longest delay", "flags to scan", for_genmc=True)
    assert small, "no bug depends on these sizes"
    bug = small.draft.bug
    if not small.draft.genmc_reads or (bug and bug.reach is not Reach.SHORT):
        return Answer("GenMC", cause="out of its reach")
    right = right_answers(bug, None)
    wanted = "a race" if not right["serial"] else "nothing" if right["progress"] else "a hang"
    found, said = search(small, folder, budget, hangs="progress" in right)
    if found == wanted:
        return Answer("GenMC")
    if found not in (*FINDINGS, "nothing"):
        return Answer("GenMC", cause=found, detail=said)
    if (wanted, found) == ("a hang", "nothing") and not small.draft.genmc_sees_waits:
        return Answer("GenMC", cause="it sees no hang in a loop that writes")
    return Answer("GenMC", fault=f"finds {found}, not {wanted}", detail=said)
