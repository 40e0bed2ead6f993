"""Checks other people's locks as Debian ships them, and twins with an instruction changed."""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

HERE = Path(__file__).resolve().parent
ISA_NAMES = {"x86_64": "x86-64", "aarch64": "AArch64", "powerpc64le": "POWER", "riscv64": "RISC-V"}
DEBIAN_NAMES = {"aarch64": "arm64", "powerpc64le": "ppc64el"}


@dataclass
class Twin:
    """Rewrites each instruction that matches, in one function or in the whole of a file."""

    label: str
    pattern: str
    replacement: str
    function: str = ""
    members: str = ""  # of the archive
    verdict: str = "refuted"
    property: str = "serial"


@dataclass
class Lock:
    name: str
    package: str
    files: list[str]  # a command that starts with a compiler stands for its object
    flags: str
    verdict: str
    twins: list[Twin] = field(default_factory=list)  # made from the last file
    target: str = "x86_64"
    quick: bool = False  # part of `make check`
    waiters: int = 4  # the bound on progress


def pair(stem: str, suffix: str = "") -> str:
    return f"--enter{suffix} {stem}lock --leave{suffix} {stem}unlock"


def no_lock_prefix(function: str, member: str = "") -> Twin:
    return Twin("no `lock` prefix", r"lock (.*)", r"\1", function, member)


def no_transaction(members: str = "") -> Twin:
    """Where the lock's state tells an unlock whether to commit, a milder change makes it fault."""
    return Twin("no `xbegin` or `xend`", "xbegin .*|xend", "", members=members)


def hangs(label: str, pattern: str, replacement: str, function: str = "", members: str = "") -> Twin:
    return Twin(label, pattern, replacement, function, members, property="progress")


def no_wake(function: str, member: str = "") -> Twin:
    return hangs("no wake", "syscall", "", function, member)


def no_exchange(function: str = "") -> Twin:
    return Twin("a load for `xchg`", r"xchg +(%\w+),(.*\))", r"mov \2,\1", function)


def glibc(target: str, library: str) -> tuple[str, list[str]]:
    """The package, and the file."""
    if target == "x86_64":
        return "libc6", [f"/usr/lib/x86_64-linux-gnu/{library}"]
    package = f"libc6-{DEBIAN_NAMES.get(target, target)}-cross"
    return package, [f"/usr/{target}-linux-gnu/lib/{library}"]


def glibc_locks() -> list[Lock]:
    lock, unlock = "pthread_spin_lock", "pthread_spin_unlock"
    spin = {
        "x86_64": ("holds", [no_lock_prefix(lock)]),
        "aarch64": ("holds", [Twin("`str` for `stlr`", r"stlr(.*)", r"str\1", unlock)]),
        "powerpc64le": ("holds", [Twin("no `lwsync`", "lwsync", "", unlock)]),
        "s390x": ("holds", [Twin("`st` for `cs`", r"cs\s+%r\d+,(.*)", r"st \1", lock)]),
        "riscv64": (
            "refuted",
            [Twin("`lr.w.aq`", r"lr\.w(\s.*)", r"lr.w.aq\1", lock, verdict="holds")],
        ),
    }
    lock, member, unlocker = "__lll_lock_elision", "elision-lock.o", "elision-unlock.o"
    mutex: dict[str, tuple[str, list[Twin]]] = {
        "x86_64": ("holds", [no_transaction(f"{member} {unlocker}"), no_wake("__lll_lock_wake", "lowlevellock.o")]),
        "powerpc64le": ("refuted", []),
        "s390x": ("holds", [Twin("`st` for `cs`", r"cs\s+%r\d+,(.*)", r"st \1", lock, member)]),
    }
    spin_flags = f"--init pthread_spin_init {pair('pthread_spin_')}"
    mutex_flags = f"--set __pthread_force_elision=1 {pair('pthread_mutex_')}"
    return [
        Lock(
            "glibc `pthread_spin_lock`", *glibc(target, "libc.so.6"), spin_flags, *row, target, True
        )
        for target, row in spin.items()
    ] + [
        Lock("glibc's elided mutex", *glibc(target, "libc.a"), mutex_flags, *row, target,
             waiters=2 if target == "powerpc64le" else 3)
        for target, row in mutex.items()
    ] + [
        Lock("glibc `pthread_mutex_lock`", *glibc("x86_64", "libc.so.6"), pair("pthread_mutex_"),
             "holds", waiters=3),
        Lock("glibc `pthread_mutex_lock`", *glibc("aarch64", "libc.so.6"), pair("pthread_mutex_"),
             "holds", target="aarch64"),
    ]


def ck_locks() -> list[Lock]:
    def lock(name: str, flags: str, verdict: str, twin: Twin, quick: bool = False) -> Lock:
        files = ["gcc -O2 -g -DCK_MD_RTM_ENABLE ck.c"]
        twins = [twin, *hanging.get(name, [])]
        return Lock(f"Concurrency Kit {name}", "libck-dev", files, flags, verdict, twins, quick=quick)

    hanging = {
        "ticket": [hangs("serves two on", r"lock incw (.*)", r"addw $2,\1", "ticket_unlock")],
        "MCS": [hangs("no hand-over", r"movl +\$0x0,\(%rax\)", "", "mcs_unlock")],
    }

    locks = []
    for kind in "fas", "cas", "dec", "ticket":
        init = "--init dec_init " * (kind == "dec")
        twin = no_exchange("fas_lock") if kind == "fas" else no_lock_prefix(f"{kind}_lock")
        locks += [
            lock(kind, init + pair(f"{kind}_"), "holds", twin),
            lock(
                f"{kind}, elided",
                init + pair(f"elided_{kind}_"),
                "holds",
                no_transaction(),
                kind == "fas",
            ),
        ]
    rwlock = f"{pair('write_')} {pair('read_', '-shared')}"
    elided = f"{pair('elided_write_')} {pair('elided_read_', '-shared')}"
    return locks + [
        lock("MCS", f"--node {pair('mcs_')}", "holds", no_exchange("mcs_lock")),
        lock("MCS, thread-local node", pair("local_mcs_"), "holds", no_exchange("local_mcs_lock")),
        lock("CLH", f"--init clh_init {pair('clh_')}", "holds", no_exchange("clh_lock")),
        lock("Anderson, 4 slots", f"--init anderson_init --node {pair('anderson_')}", "holds",
             no_lock_prefix("anderson_lock")),
        lock("rwlock", rwlock, "holds", no_lock_prefix("read_lock")),
        lock("rwlock, elided", elided, "stopped", no_transaction()),
    ]


def tbb_locks() -> list[Lock]:
    files = ["g++ -O2 -g -mrtm tbb.cc", "/usr/lib/x86_64-linux-gnu/libtbb.so.12"]
    no_abort = Twin("no abort if taken", "xabort .*", "")
    return [
        Lock(
            "oneTBB `spin_mutex`", "libtbb-dev", files[:1], pair("spin_"), "holds", [no_exchange()]
        ),
        Lock(
            "oneTBB `rtm_mutex`", "libtbb12", files, f"--node {pair('rtm_')}", "holds", [no_abort]
        ),
    ]


def musl_locks() -> list[Lock]:
    def lock(stem: str, flags: str) -> Lock:
        files, name = ["/usr/lib/x86_64-linux-musl/libc.a"], f"{stem}lock"
        twins = [no_lock_prefix(name, f"{name}.lo")] + [no_wake("__unlock", "__lock.lo")] * bool(flags)
        return Lock(f"musl `{name}`", "musl-dev", files, f"{flags} {pair(stem)}", "holds", twins)

    return [lock("__", "--set __libc+3:1=1"), lock("pthread_spin_", "")]


def library_locks() -> list[Lock]:
    folder = "/usr/lib/x86_64-linux-gnu"
    return [
        Lock("libgomp `omp_set_lock`", "libgomp1", [f"{folder}/libgomp.so.1"],
             "--enter omp_set_lock --leave omp_unset_lock", "holds",
             [no_lock_prefix("omp_set_lock")], waiters=2),
        Lock("GLib `g_mutex_lock`", "libglib2.0-0", [f"{folder}/libglib-2.0.so.0"], pair("g_mutex_"),
             "holds", [no_lock_prefix("g_mutex_lock")]),
    ]


def flag_locks() -> list[Lock]:
    def lock(command: str, package: str) -> Lock:
        name, files = f"`std::atomic_flag`, `{command}`", [f"{command} flag.cc"]
        quick = command == "g++ -O0"
        return Lock(name, package, files, pair("spinlock::"), "holds", [no_exchange()], quick=quick)

    compilers = [("g++", "g++"), ("clang++", "clang")]
    return [lock(f"{name} -O{level}", package) for name, package in compilers for level in range(4)]


LOCKS = glibc_locks() + ck_locks() + tbb_locks() + musl_locks() + library_locks() + flag_locks()


class Missing(Exception):
    pass


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True)


def version_of(package: str) -> str:
    query = ["dpkg-query", "--show", "--showformat=${Version}\n", package]
    found = shutil.which(query[0]) and subprocess.run(query, capture_output=True, text=True).stdout
    if not found or not found.strip():
        raise Missing(package)
    return found.split()[0].split(":")[-1]


def built(file: str, folder: Path) -> Path:
    if file.startswith("/"):
        if not Path(file).exists():
            raise Missing(file)
        return Path(file)
    *command, source = file.split()
    result = folder / (re.sub(r"[^\w+]+", "-", file) + ".o")
    if not result.exists():
        output(*command, "-c", HERE / source, "-o", result)
    return result


def assembled(tools: str, text: str, size: int, folder: Path) -> bytes:
    """The instruction, and then no-ops up to the size."""
    (folder / "edit.s").write_text(f"{text}\n" + "nop\n" * size)
    output(f"{tools}as", folder / "edit.s", "-o", folder / "edit.o")
    output(f"{tools}objcopy", "-Obinary", "-j.text", folder / "edit.o", folder / "edit")
    return (folder / "edit").read_bytes()[:size]


def edited(lock: Lock, twin: Twin, original: bytes, copy: Path) -> Path:
    tools, code, folder = f"{lock.target}-linux-gnu-", bytearray(original), copy.parent
    copy.write_bytes(code)
    only = f"--disassemble={twin.function}" if twin.function else "--disassemble"
    start = edits = 0
    for line in output(
        f"{tools}objdump", only, "--file-offsets", "--insn-width=16", copy
    ).splitlines():
        if heading := re.match(r"(\w+) <.*\(File Offset: (\w+)\):$", line):
            start = int(heading[2], 16) - int(heading[1], 16)
        elif found := re.match(rf" *(\w+):\t([\w ]+)\t({twin.pattern})$", line):
            at, size = start + int(found[1], 16), len(found[2].replace(" ", "")) // 2
            text = re.sub(twin.pattern, twin.replacement, found[3])
            code[at : at + size] = assembled(tools, text, size, folder)
            edits += 1
    if not edits:
        sys.exit(f"{lock.name}: no instruction matches '{twin.pattern}'")
    copy.write_bytes(code)
    return copy


def twin_files(lock: Lock, twin: Twin, files: list[Path], folder: Path) -> list[Path]:
    """A changed member of an archive comes before the archive, and so takes its own place."""
    last = files[-1]
    if not twin.members:
        return [*files[:-1], edited(lock, twin, last.read_bytes(), folder / f"twin-{last.name}")]
    return [
        edited(lock, twin, subprocess.check_output(["ar", "p", last, member]), folder / member)
        for member in twin.members.split()
    ] + files


@dataclass
class Result:
    verdict: str
    model: str
    seconds: float  # of CPU time
    megabytes: float


def run(verifier: Path, question: str, files: list[Path], flags: str) -> Result:
    command: list[str | Path] = [
        verifier,
        *question.split(),
        "--json",
        "--timeout",
        "300",
        files[0],
        *flags.split(),
    ]
    for file in files[1:]:
        command += ["--with", file]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout
        text = process.stdout.read()
        usage = os.wait4(process.pid, 0)[2]
    found = json.loads(text or "{}").get("results", [{}])[0]
    seconds, megabytes = usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024
    return Result(found.get("verdict", "error"), found.get("model", ""), seconds, megabytes)


class Survey:
    def __init__(self, verifier: Path, folder: Path, proves: bool) -> None:
        self.verifier, self.folder, self.proves = verifier, folder, proves
        self.rows: list[str] = []
        self.results: list[Result] = []
        self.failed = False

    def expect(self, name: str, files: list[Path], lock: Lock, asked: str, verdict: str) -> Result:
        bound = f" --accesses {lock.waiters}" * (asked == "progress")
        result = run(self.verifier, f"check --property {asked}{bound}", files, lock.flags)
        wrong = result.verdict != verdict
        note = f"  FAIL: expected {verdict}" * wrong
        print(
            f"{name}: {asked} {result.verdict}, {result.seconds:.2f} s, "
            f"{result.megabytes:.0f} MB{note}",
            flush=True,
        )
        self.failed |= wrong
        self.results.append(result)
        return result

    def proof(self, name: str, files: list[Path], lock: Lock) -> str:
        verdict = run(self.verifier, "prove --property serial", files, lock.flags).verdict
        print(f"{name}: {verdict}", flush=True)
        self.failed |= verdict not in ("proved", "not proved")
        return "yes" if verdict == "proved" else "no"

    def visit(self, lock: Lock) -> None:
        version = version_of(lock.package)
        version_of(f"binutils-{lock.target.replace('_', '-')}-linux-gnu")
        files = [built(file, self.folder) for file in lock.files]
        isa = ISA_NAMES.get(lock.target, lock.target)
        name = f"{lock.name} on {isa}"
        result = self.expect(name, files, lock, "serial", lock.verdict)
        progress = self.expect(name, files, lock, "progress", "holds").verdict
        twins = []
        for twin in lock.twins:
            changed = twin_files(lock, twin, files, self.folder)
            verdict = self.expect(
                f"{name}, with {twin.label}", changed, lock, twin.property, twin.verdict
            ).verdict
            hung = (twin.property, verdict) == ("progress", "refuted")
            twins.append(f"{twin.label}: {'hangs' if hung else verdict}")
        cells = [lock.name, isa, f"{lock.package} {version}", f"`{result.model}`", result.verdict]
        cells.append(
            self.proof(name, files, lock) if self.proves and lock.verdict == "holds" else ""
        )
        cells.append(f"{progress} to {lock.waiters}")
        self.rows.append(f"| {' | '.join(cells)} | {'; '.join(twins)} |\n")

    def write(self, page: Path) -> None:
        slowest = max(result.seconds for result in self.results)
        largest = max(result.megabytes for result in self.results)
        table = (
            "| Lock | ISA | Debian package | Model | Verdict | Proved | Progress | Twins |\n"
            + "| --- " * 8 + "|\n" + "".join(self.rows)
            + f"\nThe slowest of these {len(self.results)} checks took {slowest:.1f} s "
            f"of CPU time over all its threads, and the largest {largest:.0f} MB.\n"
        )  # fmt: skip
        before, _, after = re.split(
            r"(?<=<!-- table -->\n)(.*)(?=<!-- end -->)", page.read_text(), flags=re.S
        )
        page.write_text(before + table + after)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("verifier", type=Path)
    parser.add_argument("--quick", action="store_true", help="only a few")
    parser.add_argument("--only", default="", help="a pattern for 'NAME TARGET'")
    parser.add_argument("--page", type=Path, help="rewrite its table; no package may be missing")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        survey = Survey(options.verifier.resolve(), Path(folder), bool(options.page))
        for lock in LOCKS:
            if (lock.quick or not options.quick) and re.search(
                options.only, f"{lock.name} {lock.target}"
            ):
                try:
                    survey.visit(lock)
                except Missing as missing:
                    print(f"skipped: {lock.name} needs {missing}")
                    survey.failed |= bool(options.page)
    if options.page and not survey.failed:
        survey.write(options.page)
    return 1 if survey.failed else 0 if survey.results else 77


if __name__ == "__main__":
    sys.exit(main())
