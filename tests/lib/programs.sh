# Unmodified programs give the same results under elide-run, and really use its locks.
source "$top_srcdir/tests/lib/common.bash"

# compare LEAST_LOCKS FUNCTION: the function runs its program behind the words that it is given.
compare() {
    local least=$1 job=$2
    "$job" >plain
    "$job" "$elide_run" >elided
    "$job" "$elide_run" --stats >counted 2>report
    [[ -s plain ]] && cmp plain elided && cmp plain counted || fail "$job gives another result"
    local locks=$(($(count acquisitions report) + $(count commits report)))
    ((locks >= least)) || fail "$job took only $locks of our locks"
    echo "$job: same result, $locks locks, $(count sleeps report) sleeps"
}

seq 600000 >numbers

run_sqlite3() {
    "$@" sqlite3 :memory: 'PRAGMA threads = 4; PRAGMA cache_size = 10;
        CREATE TABLE t AS SELECT value * 7919 % 100003 AS n, hex(value) AS h
            FROM generate_series(1, 100000);
        CREATE INDEX i ON t(n, h);
        SELECT count(*), sum(n), max(h) FROM t; PRAGMA integrity_check;'
}

run_zstd() { "$@" zstd -q -T4 -B512K -c numbers; }
run_xz() { "$@" xz -1 -T4 --block-size=128K -c numbers; }
run_cxx() { "$@" "$programs/cxx"; }

run_python3() {
    "$@" python3 - <<'END'
import hashlib, sys
from concurrent.futures import ThreadPoolExecutor
sys.setswitchinterval(1e-5)
def digest(n):
    return hashlib.sha256(str(sum(range(n * 20))).encode() * 2000).hexdigest()
with ThreadPoolExecutor(8) as pool:
    print(hashlib.sha256("".join(pool.map(digest, range(1000))).encode()).hexdigest())
END
}

run_memcached() {
    python3 "$top_srcdir/tests/lib/memcached_load.py" "$@" memcached
}

missing=()
same "$(run_cxx)" "1250025000 1 1"
compare 100000 run_cxx
for entry in sqlite3:100000 zstd:50 xz:100 python3:1000 memcached:10000; do
    if command -v "${entry%:*}" >/dev/null; then
        compare "${entry#*:}" "run_${entry%:*}"
    else
        missing+=("${entry%:*}")
    fi
done
if ((${#missing[@]})); then
    echo "not installed: ${missing[*]}"
    exit 77
fi
