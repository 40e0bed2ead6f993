#!/usr/bin/env bash
# Jepsen's and Elle's histories: EDN, JSON, and what says in which order things happened.
source "${top_srcdir:?}/tests/verify/check/common.bash"

# edited STATUS SCRIPT PATTERN: checks $sample as sed changes it.
edited() {
    sed -E "$2" "$sample" >"edited.${sample##*.}"
    ! cmp -s "edited.${sample##*.}" "$sample" || die "the edit changed nothing"
    expect "$1" history "edited.${sample##*.}"
    says "$3"
}

# Null is not 0, nor "1" the key 1; what timed out or never returned may have happened.
sample=$top_srcdir/tests/verify/history/elle/valid.json
expect 0 history "$sample"
says 'strict +holds' && never_says 'opacity|Note'
edited 0 's/^\[//; s/[],]$//' holds
edited 0 's/"(ok|r|w|invoke)"/":\1"/g' holds
edited 1 's/\["r", "x", 0\]/["r", "x", null]/' 'x = null \(line 10\)'
edited 1 's/\["r", "x", 0\]/["r", "x", -7]/' 'x = -7 \(line 10\) from T1, which aborted \(line 7\)'
edited 1 '5s/info/fail/' 'which aborted'
edited 1 '12s/"1", null/"1", 5/' 'nothing writes'
edited 2 '4s/\["w"/["append"/' 'json:4:2: error: .*not list-append'
edited 2 '4s/"ok"/"done"/' 'json:4:2: error: .*"type"'
edited 2 '4s/"process": 0/"process": 9/' 'json:4:2: error: process 9 completes an operation that it has not'
edited 2 '3s/"process": 1/"process": 0/' 'json:3:2: error: .*before that of line 1 has completed'
edited 2 '6s/-7/1.5/' 'json:6:2: error: .*whole number or null'
edited 2 '6s/"f":/"f"/' 'json:6:[0-9]+: error: bad JSON'
edited 2 '6s/,$//' "json:7:2: error: expected ',' or ']'"
edited 2 '12d' 'json:12:1: error: the file ends inside'
expect 2 history "$sample" --condition opacity
says 'only strict'
edited 0 '10s/([01])([],])/\1.0\2/g' holds
edited 2 '6s/-7/9007199254740993.0/' 'json:6:2: error: .*whole number'
edited 0 '5s/timeout/a \\u0000 byte/' holds
edited 2 '4s/"x"/"1\\u0000"/' 'json:4:2: error: a key must .*no NUL'
edited 2 '4s/"ok"/"ok\\u0000"/' 'json:4:2: error: .*"type"'

sample=$top_srcdir/tests/verify/history/elle/valid.edn
expect 0 history "$sample"
says '3 transactions \(1 aborted\)' && says "left out: 1, such as ':init'"
edited 0 '2s/^/[/; $s/$/]/' holds
edited 0 '2s/^/(/; $s/$/)/; s/,//g' holds
edited 1 '$s/#_ #_ 7 8 1/-3/' ':x = -3 \(line 14\) from T1, which aborted \(line 8\)'
edited 1 '$s/":x" 2/":x" 1/' 'nothing writes'
edited 1 '$s/8 1/8 nil/' ':x = null'
for value in 1.0 1M 01 0x1 1/1 '"1"' one 9223372036854775808; do
    edited 2 "\$s|8 1|8 $value|" 'edn:14:1: error: .*whole number or nil'
done
edited 2 '$s/\}$//' "edn:14:1: error: bad EDN: the file ends before this '\{'"
edited 2 '$s/\]\}$/}/' "edn:14:[0-9]+: error: bad EDN: expected an element, not '\}'"
edited 2 '$s/x" 2/x 2/' 'edn:14:[0-9]+: error: bad EDN: this string is never closed'
edited 2 '$s/$/ #_/' 'error: bad EDN: expected an element before the end'
edited 2 '7s/:f :txn/:f/' 'edn:7:1: error: bad EDN: a key of this map has no value'
edited 2 '7s/:f :txn/:type :ok/' 'edn:7:1: error: .*the key :type twice'
edited 2 "7s/:txn/$(printf '[%.0s' {1..600})/" 'edn:7:[0-9]+: error: .*limit of 500'
# An operation that carries data is never left out.
edited 2 '3s/:init, :value nil/:read, :value 5/' 'edn:3:1: error: .*list of accesses'
edited 2 '2,3s/:init/:txn/' 'edn:3:1: error: .*list of accesses'
edited 2 '4,$d' 'no operation is a transaction'

# stale STATUS FIELDS...: a read of nil on the first two lines, and a write on the last two.
stale() {
    printf '{:type %s, :process %d, :value [[%s]], %s}\n' :invoke 0 ':r :x nil' "$2" \
        :ok 0 ':r :x nil' "$3" :invoke 1 ':w :x 1' "$4" :ok 1 ':w :x 1' "$5" >stale.edn
    expect "$1" history stale.edn
}
stale 0 '' '' '' ''
stale 0 ':index '{0,1,2,3}
stale 0 ':time '{5,5,5,5}
stale 1 ':index '{2,3,0,1}
says 'taken by their index'
stale 1 ':time '{2,3,0,1}
says 'taken by their time'
stale 0 ':time '{2,4,0,3}
stale 1 ':time '{0.3,0.4,0.1,0.2}
stale 1 ':time "900719925474099'{5,6,3,4}'"'
stale 1 ':time #inst "2024-01-01T'{09:00:00.5Z,09:00:01Z,10:00:00+01:00,10:00:00.25+01:00}'"'
stale 1 ':index '{'0 :time 2','1 :time 3','0 :time 0','1 :time 1'}
stale 1 ':index '{'2 :time 7','3 :time 7','0 :time 7','1 :time 7'}
stale 0 ':time :'{c,d,a,b}
says 'neither a number nor a date'
# No stamps make a file bad input. Where they leave the order open, a verdict is true of each.
stale 0 ':time '{1,2,0,1}
stale 0 ':time '{1,2,0,2}
stale 3 ':time '{2,3,0} ''
says "'holds' by line but"
stale 0 ':time '{0,3,2} ''
stale 3 ':index '{2,3,0} ''
stale 3 ':index '{'0 :time 2','1 :time 3','2 :time 0','3 :time 1'}
says "'holds' by index but"
stale 0 ':index '{'0 :time 0','1 :time 2','2 :time 1','3 :time 3'}
# Stamps that are no order leave it to the lines.
stale 0 ':index '{0,1,0,1}
says 'index is ignored'
stale 0 ':index '{'0 :time 1','1 :time 0','2 :time 2','3 :time 3'}
says 'time is ignored'
stale 0 ':time '{1,0,2,3}

# fresh STATUS FIELDS...: the same, with the write first.
fresh() {
    printf '{:type %s, :process %d, :value [[%s]], %s}\n' :invoke 1 ':w :x 1' "$2" \
        :ok 1 ':w :x 1' "$3" :invoke 0 ':r :x nil' "$4" :ok 0 ':r :x nil' "$5" >fresh.edn
    expect "$1" history fresh.edn
}
fresh 1 ':index '{0,1,0,1}
fresh 1 ':time '{1,0,2,3}
fresh 1 ':time '{0,1,1,2}
printf '{:type %s, :process 2, :value [[:w :y 1]], :time %d}\n' :invoke 0 :ok 0 >>fresh.edn
expect 3 history fresh.edn
says 'with ties overlapping'

# Lines that overlap are an order of their own, which a clock that runs ahead does not overrule.
printf '{:type %s, :process %d, :value [[%s]], :time %d}\n' :invoke 0 ':r :x nil' 10 \
    :invoke 1 ':w :x 1' 1 :ok 0 ':r :x nil' 12 :ok 1 ':w :x 1' 3 >skewed.edn
expect 3 history skewed.edn
sort -s -k4,4 skewed.edn >grouped.edn
expect 1 history grouped.edn

# With no invocations, only a process's own order is known.
sample=completions.edn
printf '{:type :ok, :process %d, :value [[%s]]}\n' 0 ':w :x 1' 1 ':r :x nil' 1 ':r :x 1' >$sample
expect 0 history $sample --json
says '"note": "The file has no invocations'
edited 1 '2s/process 1/process 0/' 'x = null \(line 2\)'
edited 1 '2s/nil/1/; 3s/x 1/x nil/' 'x = null \(line 3\)'
edited 2 's/:process .,//' 'needs a "process"'
