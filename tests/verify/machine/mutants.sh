# Each mutant of mutants.tsv is caught. Run by `make check-executor`, which gives the libraries.
source "$top_srcdir/tests/lib/common.bash"

grep -v '^#' "$top_srcdir/tests/verify/machine/mutants.tsv" | while IFS=$'\t' read -r name file edit; do
    original=$top_srcdir/verify/design/$file
    sed "$edit" "$original" >mutant.c
    ! cmp -s "$original" mutant.c || fail "$name: the edit changes nothing"
    $CC -std=c11 -D_GNU_SOURCE -w -I"$top_srcdir" -I"$top_builddir" -c mutant.c
    if [[ $file == loop.c ]]; then test=(loops 200); else test=(differential 10); fi
    (cd "$top_builddir" && $CC "$scratch/mutant.o" tests/verify/machine/{"${test[0]}",forms,programs}.o \
        "$@" -o "$scratch/test")
    ./test "${test[1]}" >log || true
    # A crash, or a row that is never reached, would not show that the comparison works.
    grep -q 'error: ' log || fail "$name: not caught"
    echo "$name: $(sed -n 's/.*error: //p' log)"
done
