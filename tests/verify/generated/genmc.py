"""Has GenMC judge a lock's source under RC11, as a check on the answers that the generator gives.

A client is written as a word for each thread and a letter for each visit: L locks, T tries and R
reads. GenMC unrolls loops, so it gets the lock with its counts and tables at their smallest.
"""

import re
from pathlib import Path

from bugs import Reach, right_answers
from generate import Lock, simplified
from running import run
from verifier import HERE, Answer, first_words

UNSAFE = re.compile(r"Non-atomic race|Safety violation|uninitialized memory|freed memory")
HANG = re.compile(r"Liveness violation")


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


def search(lock: Lock, folder: Path, budget: float, *options: str) -> tuple[str, str]:
    """What GenMC finds first: "unsafe", "hang", "nothing" or why it cannot say; and its words."""
    for threads in clients(lock):
        text = f"{(HERE / 'genmc.h').read_text()}\n{lock.text}\n{client(lock, threads)}"
        (folder / "client.c").write_text(text)
        ran = run(["genmc", "-rc11", "-unroll=4", "-disable-estimation", "-disable-mm-detector",
                   "-disable-ipr", *options, "--", "-w", "client.c"], folder, budget)
        said = ran.output + ran.errors
        if UNSAFE.search(said) or HANG.search(said):
            return "unsafe" if UNSAFE.search(said) else "hang", f"client {threads}\n{said}"
        if ran.status:
            return "out of time" if ran.interrupted else first_words(ran.errors) or "fails", said
    return "nothing", ""


def answer(lock: Lock, folder: Path, budget: float) -> Answer:
    small = simplified(lock, "turns", "naps", "longest delay", "flags to scan")
    assert small, "no bug depends on these sizes"
    bug = small.draft.bug
    if not small.draft.genmc_reads or (bug and bug.reach is not Reach.SHORT):
        return Answer("GenMC", cause="out of its reach")
    right = right_answers(bug, None)
    wanted = "unsafe" if not right["serial"] else "nothing" if right["progress"] else "hang"
    if wanted == "unsafe":
        found, said = search(small, folder, budget, "-disable-spin-assume")
    else:
        found, said = search(small, folder, budget, "-check-liveness")
    if found == wanted:
        return Answer("GenMC")
    if found not in ("unsafe", "hang", "nothing"):
        return Answer("GenMC", cause=found)
    if (wanted, found) == ("hang", "nothing") and not small.draft.genmc_sees_waits:
        return Answer("GenMC", cause="it sees no hang in a loop that writes or counts")
    # Its rewriting of nested spin loops can raise false alarms, which go away without it.
    if found == "unsafe" and search(small, folder, budget, "-disable-spin-assume")[0] != found:
        return Answer("GenMC", cause="a false alarm from rewriting a spin loop")
    return Answer("GenMC", fault=f"finds {found}, not {wanted}", detail=said)
