# Puts each fault of mutants.tsv back into the front end. The search then passes a broken lock, and
# the explorer must refute it. If the hidden code only lacks a barrier, there must be no verdict.
# The rows with two locks are slow, and are left to `make check-explorer`, which passes "all".
. "$top_srcdir/tests/verify/explore/common.bash"
need aarch64-linux-gnu-gcc

compile aarch64 hidden.c -march=armv8.1-a+tme
mv wrong.o unfenced.o
compile x86_64 locks.c

grep -v '^#' "$here/mutants.tsv" | while IFS=$'\t' read -r locks file edit fault; do
    read -ra options <<<"$(grep -o -- '--.*' <<<"$locks" || true)"
    [[ ${#options[@]} = 0 || ${1-} = all ]] || continue
    echo "$fault"
    mutate "$file" "$edit"

    for name in ${locks%%--*}; do
        lock=(--enter "${name}_lock" --leave "${name}_unlock" --property serial --accesses 3
            "${options[@]}")
        verify=./mutant expect 1 check wrong.o "${lock[@]}" && says 'found by running the code'
        if ((${#options[@]})); then
            expect 1 check wrong.o "${lock[@]}" && says 'smallest counterexample'
        fi
        verify=./mutant expect 3 check unfenced.o "${lock[@]}" && says 'the bug is ours'
        # Without the fault, the search sees the path and does not pass it.
        "$verify" check unfenced.o "${lock[@]}" >out 2>err && die "the missing barrier is passed"
        never_says 'bug is ours'
    done
done
