"""The ways to compile a lock: five ISAs, two compilers and six levels."""

from dataclasses import dataclass

# For each ISA, sets of flags that change the instructions. The first is the plainest.
FLAGS = {
    "x86_64": ("", "-fcf-protection -fstack-protector-strong", "-march=x86-64-v3"),
    "aarch64": ("-mno-outline-atomics", "-march=armv8.1-a", "-march=armv8.4-a",
                "-moutline-atomics"),
    "powerpc64le": ("", "-mcpu=power9"),
    "s390x": ("", "-march=z13"),
    "riscv64": ("",),
}
LEVELS = {
    "gcc": ("-O2", "-O0", "-O1", "-Os", "-O3", "-Og"),
    "clang": ("-O2", "-O0", "-O1", "-Os", "-O3", "-Oz"),
}


@dataclass(frozen=True)
class Target:
    isa: str
    compiler: str
    level: str

    @property
    def weak(self) -> bool:
        """Whether acquire and release need instructions of their own."""
        return self.isa not in ("x86_64", "s390x")

    @property
    def riscv_gcc(self) -> bool:
        """GCC 12 there drops a compare-and-swap's ordering, and has no narrow atomic updates."""
        return (self.isa, self.compiler) == ("riscv64", "gcc")

    @property
    def gcc(self) -> str:
        """The GCC for this ISA, whose headers and libraries Clang uses too."""
        return f"{self.isa}-linux-gnu-gcc"

    @property
    def command(self) -> list[str]:
        if self.compiler == "gcc":
            return [self.gcc, self.level]
        return ["clang", f"--target={self.isa}-linux-gnu", self.level]


def target_of(seed: int) -> Target:
    """Any 60 seeds in a row cover every target."""
    compiler = list(LEVELS)[seed % 2]
    return Target(list(FLAGS)[seed % 5], compiler, LEVELS[compiler][(seed // 10 + seed % 10) % 6])
