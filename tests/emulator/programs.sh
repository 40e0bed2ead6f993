#!/usr/bin/env bash
# Real programs give their usual results under the preload, with their mutexes elided.
source "${top_srcdir:?}/tests/emulator/common.bash"
[[ -f $preload ]] || skip "the preload is not built"
for program in sqlite3 git zstd; do
    command -v $program >/dev/null || skip "$program is not installed"
done
also_preload=$preload
cd "$scratch"

# compare MINIMUM_COMMITS PROGRAM [ARG]...   Both runs read the file "input".
compare() {
    local minimum=$1
    shift
    echo "== $*"
    "$@" <input >expected
    forget_counts
    emulate "${injected[@]}" "$@" <input >actual
    [[ -s expected ]] || fail "$1 printed nothing"
    cmp expected actual || fail "$1 gave another result"
    expect_counted "$minimum" commits
    expect_counted 1 conflict capacity spurious
}

# SQLite takes nested recursive mutexes.
cat >input <<'SQL'
CREATE TABLE t(n INTEGER PRIMARY KEY, key TEXT, filler BLOB);
WITH RECURSIVE numbers(n) AS (SELECT 1 UNION ALL SELECT n + 1 FROM numbers WHERE n < 500)
INSERT INTO t SELECT n, hex(n * 7919 % 101), zeroblob(n % 100) FROM numbers;
CREATE INDEX by_key ON t(key, filler);
DELETE FROM t WHERE n % 7 = 0;
SELECT key, count(*), sum(n), sum(length(filler)) FROM t GROUP BY key;
PRAGMA integrity_check;
SQL
compare 2000 sqlite3 :memory:

# git grep feeds its workers through a queue with a mutex and three condition variables.
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
mkdir files
seq 300000 | split -l 100 -a 4 - files/
compare 2000 git -C files grep --no-index --threads=4 -n '77.7'

# zstd's jobs share a thread pool and pools of buffers.
seq 2000000 >input
compare 200 zstd -1 -T4 -B512KiB -c
