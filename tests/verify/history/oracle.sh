#!/usr/bin/env bash
# Compares verdicts, and which files are ill-formed, with the answers in oracle.tsv. They are those
# of a separately written brute-force checker; record-oracle.py tells how they were taken.
source "${top_srcdir:?}/tests/verify/check/common.bash"

table=${HISTORY_ANSWERS:-$top_srcdir/tests/verify/history/oracle.tsv}
awk -F '\t' 'NR > 1 {
    file = NR ".hist"
    gsub(/;/, "\n", $2)
    print $2 >file
    close(file)
    if ($1 != "ill-formed")
        print file, $1
}' "$table" | sort >theirs
(($(cut -d ' ' -f 2- theirs | sort -u | wc -l) > 12)) || die "too few kinds of answer"

expect 2 history --brief -- *.hist
awk '/^[0-9]+\.hist:/ { printf "%s%s", (n++ ? "\n" : ""), substr($1, 1, length($1) - 1) }
     /^  [a-z1]+ +(holds|refuted|racy|stopped)/ {
         printf " %s", ($2 ~ /^holds/ ? "yes" : $2 ~ /^refuted/ ? "no" : substr($2, 1, 4))
     }
     END { print "" }' out | sort >ours
diff theirs ours || { echo "N.hist is line N of $table"; exit 1; }
