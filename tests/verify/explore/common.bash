# What the explorer's tests share.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/explore
for tool in x86_64-linux-gnu-gcc x86_64-linux-gnu-objdump jq; do need $tool; done

# compile ISA FILE FLAG...: makes right.o, and wrong.o in which each lock has its mistake.
compile() {
    local flags=(-O2 -g -fPIC -c "$here/$2" "${@:3}")
    [[ $1 != x86_64 ]] || flags+=(-mrtm)
    "$1-linux-gnu-gcc" "${flags[@]}" -DWRONG=0 -o right.o
    "$1-linux-gnu-gcc" "${flags[@]}" -DWRONG=1 -o wrong.o
}

# alone STATUS ARGUMENT...: as expect, for the explorer by itself.
alone() {
    verify=$top_builddir/tests/verify/explore/alone expect "$@"
}

# twins overlap|hang NAME OPTION...: only the wrong one has it, and ./out is left with its trace.
twins() {
    local options=("enter=$2_lock" "leave=$2_unlock" "${@:3}")
    alone 0 "$1" right.o "${options[@]}"
    alone 1 "$1" wrong.o "${options[@]}"
}

other_isas() {
    for isa in aarch64 powerpc64le s390x riscv64; do
        ! command -v $isa-linux-gnu-gcc >/dev/null || echo $isa
    done
}
