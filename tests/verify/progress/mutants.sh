# Puts each fault of mutants.tsv into the search.
. "$top_srcdir/tests/verify/progress/common.bash"
ulimit -c 0

while IFS=$'\t' read -r status source options file edit fault; do
    echo "$fault"
    read -ra source <<<"$source"
    read -ra options <<<"--property progress $options"
    compile x86_64 "${source[@]}"
    mutate "$file" "$edit"
    verify=./mutant expect "$status" check "${lock[@]}" "${options[@]}"
    never_says 'smallest'
done < <(grep -v '^#' "$here/mutants.tsv")
