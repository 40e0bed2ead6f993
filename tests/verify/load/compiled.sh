#!/usr/bin/env bash
# What compilers make of C11's atomics gets the right verdict, from source, object and listing alike.
# With ALL set, as by `make check-toolchains`, it tries both compilers and more options.
# shellcheck source=tests/verify/load/common.bash
. "${top_srcdir:?}/tests/verify/load/common.bash"

mapfile -t cases < <(sed -n 's/^CASE(\([a-z_]*\),.*/\1_is_wrong/p' "$here/arithmetic.c")
failed=0

# expect STATUS FILE OPTION...
expect() {
    local status=0
    "$top_builddir/elide-verify" check --brief --accesses 3 -j 1 "${@:2}" >log 2>&1 || status=$?
    ((status == $1)) || { cat log; echo "FAIL: ${*:2} from ${compile[*]}"; failed=1; }
}

check() {
    local tools=$1-linux-gnu file pair
    shift
    compile=("$@" -ffreestanding)
    "${compile[@]}" -S "$here/c11-locks.c" -o locks.s
    "${compile[@]}" -c locks.s -o locks.o
    "$tools-objdump" -dr locks.o >listing
    local pairs=("exchange_acquire,store_release")
    [[ -z ${ALL-} ]] || pairs+=("bit_acquire,bit_release" "counted_acquire,ordered_release")
    # GCC 12 acquires in a compare-and-swap by RISC-V's sc.aq, which orders nothing.
    [[ $1 == riscv64* ]] || pairs+=("strong_acquire,weak_acquire,ordered_release")
    for file in locks.s locks.o listing; do
        for pair in "${pairs[@]}"; do
            expect 0 "$file" --plain --functions "$pair"
        done
    done
    expect 1 locks.o --plain --functions split_acquire,store_release
    # The published models refute elision with these two's usual locks: see docs/paper.md.
    case $tools:$* in
    x86_64* | s390x*) expect 0 locks.o --functions strong_acquire,store_release,elide_begin,elide_end ;;
    aarch64* | powerpc*) expect 1 locks.o --functions weak_acquire,store_release,elide_begin,elide_end ;;
    esac

    [[ ${ALL-} ]] || return 0
    "${compile[@]}" -fno-tree-vectorize -w -S "$here/arithmetic.c" -o arithmetic.s
    [[ $(call arithmetic.s -- "${cases[@]}" | sort -u) == 0 ]] ||
        { echo "FAIL: an expression has the wrong value, from ${compile[*]}"; failed=1; }
}

for target in $(targets); do
    case $target in
    x86_64) flags=-mrtm ;;
    aarch64) flags=-march=armv8-a+tme ;;
    powerpc64le) flags=-mhtm ;;
    s390x) flags='-march=zEC12 -mhtm' ;;
    *) flags=-march=rv64gc ;;
    esac
    for level in -O2 ${ALL:+-O0 -Os}; do
        read -ra options <<<"$flags $level"
        check "$target" "$target-linux-gnu-gcc" "${options[@]}"
        if [[ ${ALL-} ]] && command -v clang >/dev/null; then
            check "$target" clang -Qunused-arguments "--target=$target-linux-gnu" "${options[@]}"
        fi
    done
done
[[ -f locks.s ]] || exit 77
exit "$failed"
