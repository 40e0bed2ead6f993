"""Runs every row of the instruction tables on the machine, or QEMU, and by our reading of it.

Each mnemonic is offered to the assembler with each pattern of operands. Whatever it takes is run on
the same states by both, and we read it twice: as source, and as objdump shows it.
"""

import argparse
import platform
import random
import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).resolve().parent


@dataclass
class Machine:
    target: str
    flags: list[str]  # for the assembler
    qemu: str
    enter: str  # loads the state, and jumps to the second argument
    mark: str  # shows that a branch was not taken
    jump: str
    leave: str  # stores the state, and returns
    patterns: str
    branches: str  # the mnemonics that take the patterns with a label
    untried: str  # those that leave the case, need a kernel or have no defined result


MACHINES = {
    "x86": Machine(
        "x86_64", [], "qemu-x86_64 -cpu max",
        "mov %rsi,%r8; mov (%rdi),%rax; mov 8(%rdi),%rcx; mov 16(%rdi),%rdx; mov 24(%rdi),%rsi;"
        "movups (%rdi),%xmm1; movups 16(%rdi),%xmm2; mov 32(%rdi),%r9; cmp 40(%rdi),%r9; jmp *%r8",
        "not %rsi", "jmp",
        "sete 32(%rdi); sets 33(%rdi); setl 34(%rdi); setb 35(%rdi); movups %xmm1,48(%rdi);"
        "mov %rax,(%rdi); mov %rcx,8(%rdi); mov %rdx,16(%rdi); mov %rsi,24(%rdi); ret",
        "|%cl|%ah|%cx|%ecx|%rcx|M|%cl,%dl|%ch,%ah|%cx,%dx|%ecx,%edx|%rcx,%rdx|%ecx,%ecx|%cl,%edx|"
        "%cx,%edx|%cl,%rdx|%ecx,%rdx|$5,%dl|$5,%dx|$-3,%edx|$1,%edx|$37,%rdx|$5,M|%dl,M|%edx,M|"
        "%rdx,M|M,%dx|M,%edx|M,%rdx|$7,%ecx,%edx|%xmm2,%xmm1|%xmm1,%xmm1|M,%xmm1|%xmm2,M|"
        "%ecx,%xmm1|%rcx,%xmm1|%xmm2,%edx|%xmm2,%rdx|%xmm2,%xmm2,%xmm1|%xmm1,%xmm2,%xmm1|"
        "%ecx,%eax,%edx|%rcx,M,%rdx",
        r"j.*|loop",
        r"push.*|pop|popq|leave.*|call.*|ret.*|syscall|cpuid|rdtscp?|x(begin|end|abort|test).*|"
        r"(ud2|int3|hlt)|lea.?|(bt[src]?.? %\w+,M)|movabs.* .*M.*|mov(d|q|zx|sx.?) M,%[er]?dx",
    ),
    "aarch64": Machine(
        "aarch64", ["-march=armv8.6-a"], "qemu-aarch64 -cpu max",
        "mov x8,x1; ldp x1,x2,[x0]; ldp x3,x4,[x0,16]; ldp x5,x6,[x0,32]; add x7,x0,64; mov x9,8;"
        "ldp q1,q2,[x0]; clrex; cmp x5,x6; br x8",
        "mvn x4,x4", "b",
        "stp x1,x2,[x0]; stp x3,x4,[x0,16]; sub x7,x7,x0; str x7,[x0,40]; str q1,[x0,48];"
        "cset w5,eq; strb w5,[x0,32]; cset w5,mi; strb w5,[x0,33]; cset w5,lt; strb w5,[x0,34];"
        "cset w5,cs; strb w5,[x0,35]; ret",
        "|sy|R1,R2|R1,#5|R1,#5,lsl 16|x1,w2|R1,R2,R3|R1,R2,#7|R1,R2,R3,lsl 3|R1,R2,R3,asr 9|"
        "R1,R2,R3,ror 5|x1,x2,w3,sxtw 2|R1,R2,w3,uxtb|R1,R2,R3,R4|x1,w2,w3|x1,w2,w3,x4|R1,R2,#3,#9|"
        "R1,R2,R3,#5|R1,ge|R1,hi|R1,R2,le|R1,R2,R3,lo|R1,R2,R3,vs|R1,R2,#6,ne|R1,#3,#9,gt|R1,[x7]|"
        "R1,[x7,#8]|R1,[x7,x9]|R1,[x7,#8]!|R1,[x7],#8|R1,R2,[x7]|R1,R2,[x7,#8]!|q1,[x7]|d1,[x7]|"
        "q1,q2,[x7]|v1.2d,#0|d1,x2|w1,s2|v1.2s,#0x80,lsl 24|v1.4s,#7,msl 8|v1.8h,#3|"
        "v1.16b,#5|d1,#0xff00",
        r"b|b(?!ic|fi)\.?[a-z][a-z]|[ct]bn?z",
        r"bl|blr|br|ret.*|svc|mrs|adrp?|brk|udf|hint|t(start|commit|cancel|test)|\.inst|wf[ei]|"
        r"(pac|aut|xpac).*|stl?xr.?|prfu?m|bti|ldr(sw)? .1,[^[]*",
    ),
    "power": Machine(
        "powerpc64le", ["-mpower9"], "qemu-ppc64le -cpu power9",
        "mtctr 4; lxvd2x 4,0,3; li 4,16; lxvd2x 5,3,4; xxswapd 6,4; xxswapd 7,5; xxswapd 0,5;"
        "ld 4,0(3); ld 5,8(3); ld 6,16(3); ld 7,24(3); ld 8,32(3); ld 11,40(3); li 10,8;"
        "addi 9,3,64; li 0,0; mtcr 0; li 12,3; cmpd 0,8,11; cmpld 7,4,8; addc 0,8,11; bctr",
        "not 7,7", "b",
        "std 4,0(3); std 5,8(3); std 6,16(3); std 7,24(3); mfcr 4; std 4,32(3); li 4,0; addze 4,4;"
        "std 4,40(3); subf 9,3,9; std 9,48(3); mfvsrd 4,4; std 4,56(3); blr",
        "|%r4|4|%r4,%r5|%r4,-40|7,0|%r4,7|%r4,%r5,%r6|%r4,%r5,%r5|%r4,%r5,7|%r4,%r5,40|"
        "%r4,%r5,-300|7,%r4,%r5|7,%r4,40|12,%r4,%r5|5,%r4,40|%r4,%r5,6,11|%r4,%r5,40,12|"
        "%r4,%r5,7,40|"
        "%r4,%r5,%r6,0|%r4,%r5,%r6,40|%r4,%r5,5,7,12|%r4,%r5,11,12,4|%r4,%r5,%r6,4,11|%r4,8(%r9)|"
        "%r4,%r9,%r10|129,%r4|4,0|4,%r9,%r10|4,5,5|4,5,6,2|4,5,6,1",
        r"b[a-z]*[+-]?",
        r"bl|b.*(lr|ctr)l?[+-]?|b(c|..)l[+-]?|bdn?z.*|sc|scv|t(begin|end|abort).*|"
        r"m[tf](lr|ctr|spr)|mf(t|ppr).*|st[bhwd]cx\.|dcbt.*|ptesync|mt(ppr.*|ocrf)|mfocrf|"
        r"div[wd]u?\.|hash(st|chk)",
    ),
    "s390x": Machine(
        "s390x", ["-march=z15"], "qemu-s390x -cpu max",
        "lgr %r1,%r2; stg %r14,56(%r1); lgr %r14,%r3; lmg %r2,%r5,0(%r1); lg %r0,32(%r1);"
        "vzero %v2; ldgr %f2,%r0; ldgr %f4,%r3; ag %r0,40(%r1); br %r14",
        "xilf %r5,1", "jg",
        "stmg %r2,%r5,0(%r1); lghi %r2,0; ipm %r2; srl %r2,28; stg %r2,32(%r1); std %f2,40(%r1);"
        "lg %r14,56(%r1); mvghi 56(%r1),0; br %r14",
        "%r2|%r2,%r4|%r2,%r3,%r4|%r2,%r3,%r4,5|%r2,%r4,5|%r2,-40|%r2,40|%r2,40000|%r2,%r3,-40|"
        "%r2,-40,3|%r2,M|%r2,%r4,M|%r2,M,5|%r2,3,M|%r2,4,M|M|M,40|M,-40|%r2,%r3,40(%r4)|%r2,5(%r4)|"
        "%r2,%r3,35,60,20|%r2,%r3,50,168,5|%f2,M|%f2,%r3|%r2,%f4|64(8,%r1),80(%r1)|"
        "64(13,%r1),64(%r1)|64(11,%r1),80(%r1)|%v2|%v2,0|%v2,M",
        r"j.*|bru.*|brc.*|cl?g?[ri]j.*",
        r"b|b[a-z]{1,3}|b.*r|bras.*|cl?g?[ri]b.*|svc|t(begin|end|abort)|etnd|ppa|ear|[es]fpc|"
        r"(l|st)fpc|stckf?|.*rl|niai|pfd.*|j?g?nopr?|lgdr %f.*",
    ),
    "riscv": Machine(
        "riscv64", ["-march=rv64g_zba_zbb"], "qemu-riscv64",
        "mv t0,a1; ld a1,0(a0); ld a2,8(a0); ld a3,16(a0); ld a4,24(a0); addi a5,a0,64; jr t0",
        "not a4,a4", "tail",
        "sd a1,0(a0); sd a2,8(a0); sd a3,16(a0); sd a4,24(a0); ret",
        "|a1,a2|a1,5|a1,0xfffff|a1,a2,a3|a1,a2,7|a1,a2,-40|a1,a2,40|a1,8(a5)|a1,(a5)|a1,a2,(a5)",
        r"b[a-z]*|j",
        r"jalr?|jr|ret|call|tail|e(call|break)|unimp|rd.*|auipc|l?la.*|sc\..*|tx\..*|\..*|czero.*|"
        r"wrs.nto|[ls][bhwd]u? a1,(a2|5|0xfffff).*",
    ),
}  # fmt: skip

LABELLED = {
    "x86": "L",
    "aarch64": "L|R1,L|R1,#5,L",
    "power": "L|7,L|2,L|12,2,L|4,29,L",
    "s390x": "L|5,L|%r2,L|%r2,%r3,L|%r2,5,L|%r2,%r3,10,L|%r2,5,6,L",
    "riscv": "L|a1,L|a1,a2,L",
}


def patterns(isa: str, mnemonic: str) -> list[str]:
    machine = MACHINES[isa]
    text = machine.patterns
    if re.fullmatch(machine.branches, mnemonic):
        text = LABELLED[isa].replace("L", "1f")
    elif isa == "power" and mnemonic.startswith("cr"):
        text = "2|2,29|2,0,29|28,29,30"  # elsewhere these would be registers that hold anything
    return [pattern.replace("R", letter) for pattern in text.split("|") for letter in "wx"]


def candidates(isa: str, mnemonics: list[str]) -> list[str]:
    untried = re.compile(MACHINES[isa].untried)
    lines = (
        f"{mnemonic} {pattern}".strip()
        for mnemonic in mnemonics
        if not untried.fullmatch(mnemonic)
        for pattern in patterns(isa, mnemonic)
    )
    memory = "64(%rdi)" if isa == "x86" else "64(%r1)"
    return [
        line.replace("M", memory) for line in dict.fromkeys(lines) if not untried.fullmatch(line)
    ]


def assemble(machine: Machine, folder: Path, text: str) -> str:
    """Returns the assembler's complaints."""
    (folder / "cases.s").write_text(text)
    command = [f"{machine.target}-linux-gnu-as", *machine.flags, "cases.s", "-o", "cases.o"]
    return subprocess.run(command, cwd=folder, stderr=subprocess.PIPE, text=True).stderr


def acceptable(machine: Machine, folder: Path, lines: list[str]) -> list[str]:
    """Some faults show only once the others are gone."""
    while True:
        complaints = assemble(machine, folder, "".join(f"{line}; 1:\n" for line in lines))
        faulty = {int(n) for n in re.findall(r"^cases\.s:(\d+):", complaints, re.MULTILINE)}
        if not faulty:
            return lines
        lines = [line for number, line in enumerate(lines, 1) if number not in faulty]


def program(machine: Machine, lines: list[str]) -> str:
    text = f".text\n.globl run_case\nrun_case: {machine.enter}\n.Lleave: {machine.leave}\n"
    for number, line in enumerate(lines):
        text += f"case_{number}: {line}; {machine.mark}; 1: {machine.jump} .Lleave\n"
    text += ".data\n.balign 8\n.globl cases\ncases:\n"
    text += "".join(f".quad case_{number}\n" for number in range(len(lines)))
    return text + '.quad 0\n.section .note.GNU-stack,"",%progbits\n'


def outcomes(isa: str, replay: Path, folder: Path, lines: list[str]) -> list[tuple[str, str]]:
    """For each line, what replay says of its source and of its object."""
    machine = MACHINES[isa]
    if complaints := assemble(machine, folder, program(machine, lines)):
        sys.exit(complaints)
    compiler = [f"{machine.target}-linux-gnu-gcc", "-static", "-O1", str(HERE / "native.c")]
    subprocess.run([*compiler, "cases.o", "-o", "native"], cwd=folder, check=True)
    emulator = [] if platform.machine() == machine.target else machine.qemu.split()
    states = subprocess.check_output([*emulator, "./native"], cwd=folder, text=True)
    source, listed = (
        subprocess.check_output(
            [str(replay), file], cwd=folder, input=states, text=True
        ).splitlines()
        for file in ("cases.s", "cases.o")
    )
    assert len(source) == len(listed) == len(lines)
    return list(zip(source, listed))


def compare(isa: str, rows: list[list[str]], replay: Path, most: int, verbose: bool) -> bool:
    machine, chance = MACHINES[isa], random.Random(1)
    with tempfile.TemporaryDirectory() as name:
        lines = acceptable(machine, Path(name), candidates(isa, [m for row in rows for m in row]))
        row_of = {
            mnemonic: number for number, row in reversed(list(enumerate(rows))) for mnemonic in row
        }
        by_row: dict[int, list[str]] = {}
        for line in lines:
            by_row.setdefault(row_of[line.split()[0]], []).append(line)
        lines = [
            line for some in by_row.values() for line in chance.sample(some, min(most, len(some)))
        ]
        results = dict(zip(lines, outcomes(isa, replay, Path(name), lines)))

    wrong = [f"{line}: {r}" for line, both in results.items() for r in set(both) if "differs" in r]
    agreed = [line for line, both in results.items() if "same" in both]
    tried = {row_of[line.split()[0]] for line in agreed}
    tried |= {number for number, some in by_row.items() if len(some) > most}  # by a full run
    wrong += [
        f"{row[0]}: the row was not tried"
        for number, row in enumerate(rows)
        if number not in tried and not any(re.fullmatch(machine.untried, m) for m in row)
    ]
    unread = [f"{line}: {r}" for line, both in results.items() for r in set(both) if "unread" in r]
    for line in wrong + unread * verbose:
        print(f"{isa}: {line}")
    print(f"{isa}: {len(agreed)} instructions from {len(tried)} of {len(rows)} rows compared")
    return not wrong


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=Path, help="the program that lists the rows")
    parser.add_argument("replay", type=Path)
    parser.add_argument("--isa", action="append", choices=list(MACHINES))
    parser.add_argument("--most", type=int, default=1000, help="instructions from each row")
    parser.add_argument("--verbose", action="store_true", help="list what we refuse to read")
    options = parser.parse_args()
    table = [
        line.split() for line in subprocess.check_output([options.rows], text=True).splitlines()
    ]
    results = []
    for isa in options.isa or MACHINES:
        machine = MACHINES[isa]
        tools = [f"{machine.target}-linux-gnu-gcc"]
        tools += [] if platform.machine() == machine.target else machine.qemu.split()[:1]
        if not all(map(shutil.which, tools)):
            print(f"skipped: {isa} needs {' and '.join(tools)}")
            continue
        rows = [row[1:] for row in table if row[0] == isa]
        results.append(compare(isa, rows, options.replay.resolve(), options.most, options.verbose))
    return int(not all(results)) if results else 77


if __name__ == "__main__":
    sys.exit(main())
