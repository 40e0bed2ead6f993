#!/usr/bin/env bash
# Compares our output with herd7's logs for 1,100 public tests, if they are at hand.
# docs/instructions.md gives the cause of each difference that is expected here.
set -euo pipefail
corpus=${LITMUS_CORPUS:-$top_srcdir/../shared/litmus}
if [[ ! -r $corpus/x86/states.txt ]]; then
    echo "skipped: set LITMUS_CORPUS to a directory of tests with herd7's logs"
    exit 77
fi
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# One line for each test: its file, then its log.
flatten() {
    awk 'NR == FNR { file[NR - 1] = $1; next }
         /^Test / { printf "%s%s:", n ? "\n" : "", file[n + 1]; n++ }
         NF { printf " %s", $0 }
         END { print "" }' "$corpus/$1/expected.tsv" -
}

ours() {
    local folder=$1 files
    shift
    mapfile -t files < <(tail -n +2 "$corpus/$folder/expected.tsv" | cut -f1)
    (cd "$corpus/$folder" && "$top_builddir/elide-verify" litmus "$@" "${files[@]}") |
        flatten "$folder"
}

herd() {
    flatten "$1" <"$corpus/$1/${2:-states.txt}"
}

without_counts() {
    sed -E 's/Positive: [0-9]+ Negative: [0-9]+//; s/ [0-9]+ [0-9]+$//'
}

# The files whose lines differ.
differences() {
    awk -F: 'NR == FNR { first[FNR] = $0; next } first[FNR] != $0 { print $1 }' "$1" "$2"
}

for pair in x86:x86 ppc:power aarch64:aarch64 riscv:riscv c11:cpp; do
    folder=${pair%:*}
    ours "$folder" >"$scratch/$folder"
    ours "$folder" --model "${pair#*:}-tm" | cmp - "$scratch/$folder"
done

for folder in ppc riscv c11; do
    herd "$folder" | diff - "$scratch/$folder"
done

# herd7 7.57's XCHG is not atomic. With that one fault modelled, the logs are the same.
herd x86 >"$scratch/herd"
ours x86 --model x86-herd757 | diff - "$scratch/herd"
differences <(without_counts <"$scratch/herd") <(without_counts <"$scratch/x86") >"$scratch/list"
[[ $(wc -l <"$scratch/list") == 13 ]]
while read -r file; do
    grep -q XCHG "$corpus/x86/$file"
done <"$scratch/list"

# herd7 counts more executions of a CAS, with the same states.
herd aarch64 >"$scratch/herd"
diff <(without_counts <"$scratch/herd") <(without_counts <"$scratch/aarch64")
differences "$scratch/herd" "$scratch/aarch64" | while read -r file; do
    grep -q CAS "$corpus/aarch64/$file"
done

# armv8 is the model of 2017, but for its later rules for LSE atomics.
ours aarch64 --model armv8 >"$scratch/armv8"
ours aarch64 --model armv8-tm | cmp - "$scratch/armv8"
paste -d '\n' <(tail -n +2 "$corpus/aarch64/expected.tsv" | cut -f5) <(herd aarch64) \
    <(herd aarch64 states-2017.txt) |
    awk 'NR % 3 == 1 { old = $0 != "na"; next } NR % 3 == (old ? 0 : 2)' >"$scratch/herd"
diff <(without_counts <"$scratch/herd") <(without_counts <"$scratch/armv8")
[[ $(differences "$scratch/armv8" "$scratch/aarch64" | wc -l) == 7 ]]
