# The differential test catches each mutant of mutants.tsv. Run by `make check-executor`.
source "$top_srcdir/tests/lib/common.bash"

grep -v '^#' "$top_srcdir/tests/verify/machine/mutants.tsv" | while IFS=$'\t' read -r name file edit; do
    original=$top_srcdir/verify/design/$file
    sed "$edit" "$original" >mutant.c
    ! cmp -s "$original" mutant.c || fail "$name: the edit changes nothing"
    $CC -std=c11 -D_GNU_SOURCE -w -I"$top_srcdir" -I"$top_builddir" -c mutant.c
    (cd "$top_builddir" && $CC "$scratch/mutant.o" "$@" -o "$scratch/differential")
    ./differential 10 >log || true
    # A crash, or a row that is never reached, would not show that the comparison works.
    grep -q 'error: ' log || fail "$name: not caught"
    echo "$name: $(sed -n 's/.*error: //p' log)"
done
