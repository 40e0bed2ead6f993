# A second solver confirms a "holds" from the exported queries, and finds a refutation in them.
. "$top_srcdir/tests/verify/check/common.bash"
need picosat

satisfiable() {
    local file status count=0
    for file in "$1"/*.cnf; do
        status=0
        picosat -n "$file" >/dev/null || status=$?
        ((status == 10 || status == 20)) || die "picosat exited with $status on $file"
        count=$((count + (status == 10)))
    done
    echo $count
}

expect 0 check armv8-dmb --dimacs holds
says "\\($(ls holds | wc -l) SAT queries"
(($(satisfiable holds) == 0)) || die "picosat disagrees"

expect 1 check armv8 --dimacs refuted
(($(satisfiable refuted) > 0)) || die "picosat finds no counterexample"
