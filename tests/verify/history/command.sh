#!/usr/bin/env bash
# "elide-verify history" as a user meets it: verdicts, reports and bad input.
source "${top_srcdir:?}/tests/verify/check/common.bash"

here=$top_srcdir/tests/verify/history
examples=$here/examples

# Prints expected.tsv's row for the report in ./out.
row() {
    sed -nE 's/^  [a-z1]+ +(holds|refuted|racy).*/\t\1/p' out | sed 's/holds/yes/; s/refuted/no/' |
        tr -d '\n'
}
while IFS=$'\t' read -r name wanted; do
    case $wanted in *no*) status=1 ;; *racy*) status=3 ;; *) status=0 ;; esac
    expect $status history "$examples/$name.hist"
    [[ $(row) == $'\t'$wanted ]] || die "$name should be: $wanted"
    never_says 'not rechecked|No order'
done < <(tail -n +2 "$examples/expected.tsv")

# A part is shown without what does not matter, with the file's own line numbers.
{ printf '3 write z %d\n' 1 2 3; cat "$examples/zombie.hist"; echo '3 read z 3'; } >noisy.hist
expect 1 history noisy.hist --condition opacity --dot picture.dot
diff - out <<'END' || die "the report has changed"
noisy.hist: one run of 3 threads, with 2 transactions (1 aborted), 4 plain accesses and 3 reads
  opacity  refuted

opacity: this part of the history is enough
  line  thread 1       thread 2
     5  T1: begin
     6      read x 0
     7                 T2: begin
     8                     write x 1
     9                     write y 1
    10                     commit
    11                     committed
    12      read y 1   <--
  T1 must come before T2, as T1 read x = 0 (line 6) and T2 overwrote that (line 8); but T2 before
  T1, as T1 read its y = 1 (line 12).
END
grep -q 'overwritten by' picture.dot || die "the picture has no arrow"

expect 1 history "$examples/aborted-predecessor.hist" --condition tms1
says 'from T2, which aborted \(line 7\) before T3 began'
expect 1 history "$examples/early-read.hist" --condition strict --condition opacity,ss --brief
says 'strict +holds' && says 'ss +holds' && never_says 'tms1|line'
expect 3 history "$examples/private-ok.hist" --condition ntms1
says 'T1 writes x \(line 4\) and P1 reads it \(line 10\)' && says 'ss or sss'
expect 0 history "$examples/stale-read.hist" --condition ss --order
says '^  6 2$'
expect 0 history - <<<'1 write x 1'
says '<stdin>' && says 'no read to explain'
expect 0 history "$examples/serial.hist" --dot none.dot
says 'no counterexample to write'
[[ ! -e none.dot ]] || die "a picture of nothing"
expect 1 history "$examples/private-ok.hist" "$examples/serial.hist" "$examples/own-write.hist" --dot -
says 'strict is refuted' && never_says 'racy|one run'

# Twenty transactions turn 0 into 1, and twenty-two turn 1 into 0. Only counting refutes that.
for verb in begin access commit committed; do
    for t in {1..42}; do
        [[ $verb == access ]] && echo "$t read x $((t > 20))"$'\n'"$t write x $((t <= 20))" || echo "$t $verb"
    done
done >hard.hist
for condition in strict tms1 sfs; do
    expect 3 history hard.hist --condition $condition --timeout 0.1
    says "$condition +stopped"
done

bad() {
    printf '%b\n' "$1" >bad.hist
    expect 2 history bad.hist
    says "bad.hist:$2"
}
bad '# nothing' '1: error: the history has no events'
bad '1 begin\n1 comit' "2: error: .*did you mean 'commit'"
bad 'begin' "1: error: .*after the thread 'begin' before the end of the line"
bad '1 begin aquire' "1: error: .*did you mean 'acquire'"
bad '1 begin\n\n1 begin' '3: error: .*line 1, and transactions do not nest'
bad '1 commit' '1: error: .*no open transaction'
bad '1 begin\n1 committed' "2: error: .*has not asked to 'commit'"
bad '1 begin\n1 commit\n1 read x 0' '3: error: .*asked to commit on line 2'
bad '1 call read x\n1 aborted' '2: error: .*on line 1 has not returned'
bad '1 return' '1: error: .*no call to return from'
bad '1 call read x\n1 return' '2: error: the read of line 1 must return a value'
bad '1 call write x 1\n1 return 1' '2: error: the write of line 1 returns no value'
bad '1 call read x 1' "1: error: expected the end of the line, not '1'"
bad '1 read x' '1: error: expected a value'
bad '1 write x 1.5' "1: error: expected a whole number, not '1.5'"
bad '1 write x 18446744073709551616' '1: error: .*64 bits'
bad '1 write \033x 1' '1: error: .*control character'
bad '[x:=1 y==0]' '1:1: error: .*dbcop'
expect 2 history missing.hist "$examples/serial.hist"
says 'missing.hist: error: cannot open' && says 'strict +holds'
expect 2 history "$examples/serial.hist" --condition opaque
says 'unknown condition'

printf '\xef\xbb\xbfa\twrite  x 0x10 # hex\r\nb read x +16\r\nb write x -1\r\na read x -01' >saved.hist
expect 0 history saved.hist
iconv -t UTF-16 "$examples/lost-update.hist" >wide.hist
expect 1 history wide.hist
says 'x = 0 \(line 4\)'
expect 1 history - <<<$'1 write x -1\n1 read x 18446744073709551615'

# Larger than any other input may be.
{ cat "$examples/serial.hist"; head -c 17000000 /dev/zero | tr '\0' ' '; } >large.hist
expect 0 history large.hist --condition strict

need python3
expect 1 history "$examples/private-late.hist" "$examples/serial.hist" --json --order
python3 - <<'END' || die "wrong JSON"
import json
results = json.load(open("out"))["results"]
assert [r["verdict"] for r in results] == ["refuted"] * 3 + ["racy"] + ["refuted"] * 3 + ["holds"] * 7
assert results[0]["counterexample"]["rechecked"] and "race" in results[3]
assert {"line": 10, "thread": "2", "unit": "P1", "event": "read x 0"} in results[4]["counterexample"]["events"]
assert results[7]["order"] == [{"line": 2, "commits": True}, {"line": 6, "commits": True}]
END

need dot
printf '%s\n' '"\ write é"<\ 1' '2 read é"<\ 0' >odd.hist
expect 1 history odd.hist --dot odd.dot
for picture in picture.dot odd.dot; do
    dot -Tsvg $picture >out 2>err && [[ ! -s err ]] || die "Graphviz complains of $picture"
done
