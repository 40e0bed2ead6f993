#!/usr/bin/env bash
# Reads what real compilers and disassemblers write. Source and listings must give the same paths.
# LEVELS widens the optimisation levels: `make check-toolchains` tries them all.
set -euo pipefail
: "${top_srcdir:?}" "${top_builddir:?}"
here=$top_srcdir/tests/verify/isa
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

paths() { "$top_builddir/tests/verify/isa/print-paths" "$@"; }
die() { echo "FAIL: $*" >&2; exit 1; }

# same_paths TARGET SOURCE OBJECT: leaves the source's paths in source.txt.
same_paths() {
    local options all=(-dr '-dr --no-show-raw-insn')
    [[ $1 == x86_64 ]] && all+=('-dr -M intel')
    paths "$2" >source.txt
    for options in "${all[@]}"; do
        # shellcheck disable=SC2086
        "$1-linux-gnu-objdump" $options "$3" >listing.txt
        paths listing.txt | diff source.txt - || die "$2 and its 'objdump $options' differ"
    done
    if [[ $1 == x86_64 ]] && command -v llvm-objdump >/dev/null; then
        llvm-objdump -dr "$3" >listing.txt
        paths listing.txt | diff source.txt - || die "$2 and its LLVM listing differ"
    fi
}

check_backend() {
    local target=$1 backend=$2
    cat "$top_srcdir/spinlocks/$backend.s" "$top_srcdir/arch/$backend/elision.s" >backend.s
    "$target-linux-gnu-as" backend.s -o backend.o
    same_paths "$target" backend.s backend.o
    "$target-linux-gnu-objdump" -d backend.o >listing.txt
    paths listing.txt | diff source.txt - || die "$backend and its plain listing differ"
    grep -q 'elide_begin: begin R=0' source.txt || die "$backend reads no lock word"
}

# Whatever the compiler, each acquire can take the lock, and does so only by changing 0 to 1.
check_locks() {
    local target=$1 name
    shift
    "$@" -S "$here/c11-locks.c" -o locks.s
    "$@" -c locks.s -o locks.o
    same_paths "$target" locks.s locks.o
    sed -i 's/([^)]*[0-9])//g' source.txt
    for name in exchange strong weak bit counted; do
        grep -q "^${name}_acquire:.* done" source.txt || die "$*: ${name}_acquire never succeeds"
    done
    if grep '_acquire:.* done' source.txt | grep -vE 'R\.X[.A-Z]*=0 W\.X[.A-Z]*=1( [^RW][^ ]*)* done'; then
        die "$*: a lock is taken without an atomic update"
    fi
    [[ $target == riscv64 ]] && return
    [[ $(grep '^elide_begin:' source.txt | sort -u | tr '\n' /) == \
        'elide_begin: begin R=0 done/elide_begin: refused/' ]] || die "$*: elide_begin is misread"
}

check_arithmetic() {
    "$@" -fno-tree-vectorize -S "$here/arithmetic.c" -o arithmetic.s
    paths arithmetic.s | grep '_release:' >source.txt
    [[ $(grep -c ': W=0 done$' source.txt) == $(grep -c '^CASE' "$here/arithmetic.c") ]] &&
        ! grep -v ': W=0 done$' source.txt || die "$*: an expression has the wrong value"
}

tried=0
while read -r target backend flags; do
    [[ $target ]] || continue
    if ! command -v "$target-linux-gnu-gcc" >/dev/null; then
        echo "skipped: no $target-linux-gnu-gcc"
        continue
    fi
    tried=$((tried + 1))
    [[ $backend == - ]] || check_backend "$target" "$backend"
    for compiler in "$target-linux-gnu-gcc" "clang -Qunused-arguments --target=$target-linux-gnu"; do
        command -v "${compiler%% *}" >/dev/null || continue
        for level in ${LEVELS:--O0 -O2}; do
            # Only the linker settles RISC-V's local branches if clang may shorten them.
            [[ $compiler == clang* && $target == riscv64 ]] && level+=' -mno-relax'
            read -ra command <<<"$compiler -ffreestanding $flags $level"
            check_locks "$target" "${command[@]}"
            # Unoptimised code fetches its 64-bit constants from memory.
            if [[ $level != -O0* && (${LEVELS-} || $compiler != clang*) ]]; then
                check_arithmetic "${command[@]}"
            fi
        done
    done
done <<END
x86_64 x86_64 -mrtm -g
aarch64 aarch64 -march=armv8-a+tme
powerpc64le ppc64le -mhtm
s390x s390x -march=zEC12 -mhtm
riscv64 - -march=rv64gc
${LEVELS:+x86_64 - -mrtm -masm=intel -fcf-protection
aarch64 - -march=armv8.3-a+tme -mbranch-protection=standard
aarch64 - -march=armv8-a+tme -mno-outline-atomics
powerpc64le - -mhtm -mcpu=power9 -fPIC -msoft-float
s390x - -march=z15 -mhtm -mno-vx}
END
((tried)) || exit 77
