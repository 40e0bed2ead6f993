# elide-run and the tunables.
source "$top_srcdir/tests/lib/common.bash"
example=$top_builddir/elide/example
unset "${!ELIDE_@}"

status() { "$@" >/dev/null 2>&1 && echo 0 || echo $?; }
# Unlike the shell's $?, this tells death by a signal (negative) from an exit.
ending() { python3 -c 'import subprocess, sys; print(subprocess.call(sys.argv[1:]))' "$@" 2>/dev/null; }
state_is() { [[ $(awk '{ print $3 }' "/proc/$2/stat" 2>/dev/null || echo Z) == "$1" ]]; }

has "$("$elide_run" --help)" "Example:"
has "$("$elide_run" --version)" "elide-run "
[[ $("$elide_run" --info) =~ ^elides:\ +(yes,\ with|no,)\ .+ ]] || fail "--info gives no reason"
for misuse in "" --stats --bogus "--info true" "--info --stats"; do
    same "$(status "$elide_run" $misuse)" 2
done
same "$("$elide_run" --info 2>/dev/null >/dev/full || echo $?)" 125

touch not-executable
for option in -- --stats; do
    same "$("$elide_run" $option printf '%s|' 'a b' '' --stats 2>/dev/null)" 'a b||--stats|'
    same "$(echo piped | "$elide_run" $option cat 2>/dev/null)" piped
    same "$("$elide_run" $option ls /proc/self/fd 2>/dev/null)" "$(ls /proc/self/fd)"
    same "$(trap '' CHLD HUP && "$elide_run" $option grep '^Sig[BI]' /proc/self/status 2>/dev/null)" \
        "$(trap '' CHLD HUP && grep '^Sig[BI]' /proc/self/status)"
    same "$(status "$elide_run" $option sh -c 'exit 42')" 42
    same "$(status "$elide_run" $option ./missing)" 127
    same "$(status "$elide_run" $option ./not-executable)" 126
    same "$(ending "$elide_run" $option sh -c 'kill -TERM $$')" -15
    same "$(ending "$elide_run" $option sh -c 'kill -KILL $$')" -9

    for signal in TERM USR1 HUP KILL; do
        rm -f pid
        env --default-signal "$elide_run" $option \
            sh -c 'trap "exit 7" TERM USR1 HUP; echo $$ >pid; while sleep 0.02; do :; done' 2>/dev/null &
        await test -s pid
        kill -$signal $!
        wait $! && result=0 || result=$?
        same $result "$([[ $signal == KILL ]] && echo 137 || echo 7)"
        await state_is Z "$(<pid)"
    done
done

has "$(LD_PRELOAD=libm.so.6 "$elide_run" printenv LD_PRELOAD)" "libm.so.6:/"

# The report covers children, survives a kill, and names a static mutex.
"$elide_run" --stats sh -c '"$0"; "$0"; kill -KILL $$' "$example" >/dev/null 2>report || true
same $(($(count acquisitions report) + $(count commits report))) 2000000
ELIDE_TEST_SCALE=20 "$elide_run" --stats "$programs/api" nesting >/dev/null 2>report
has "$(grep -A1 'most contended' report)" ", api+0x"

# A stale or foreign file is left alone.
head -c 100000 /dev/zero >foreign
ELIDE_STATS_FILE=$PWD/foreign "$example" >/dev/null
cmp foreign <(head -c 100000 /dev/zero)

# pitfall_17: the off switch.
has "$(ELIDE_HTM=off "$elide_run" --info)" "no, ELIDE_HTM is off"
has "$(ELIDE_HTM=off "$elide_run" --stats "$example" 2>report)" "does not elide: ELIDE_HTM is off"
same "$(count commits report) $(count fallbacks report)" "0 0"

has "$(ELIDE_RETRIES= "$elide_run" --info 2>&1)" $'RETRIES=3\n'
has "$(ELIDE_SPINS=77 "$elide_run" --info)" $'SPINS=77\n'
for bad in HTM=maybe RETRIES=-1 RETRIES=1001 MAX_SKIP=4096 SPINS=4294967297 SPINS=1x STATS=2 \
    "MEMBARRIER=$(printf %01000d 0)"; do
    # The example links libelide.so as well, and still only one copy warns.
    env "ELIDE_$bad" "$elide_run" "$example" >/dev/null 2>warning
    same "$(wc -l <warning)" 1
    has "$(<warning)" "elide: ELIDE_${bad%%=*}="
    same "$(env "ELIDE_$bad" "$elide_run" --info 2>/dev/null)" "$("$elide_run" --info)"
done

# Only root can make a program that runs as somebody else, and only where the mount allows it.
cp "$(command -v id)" id
cp "$programs/static" plain
cp plain setuid
chmod 755 .
if chown 65534 id setuid 2>/dev/null && chmod u+s id setuid && [[ $(./id -u) != $(id -u) ]]; then
    has "$(ELIDE_HTM=off ELIDE_SPINS=bad ./plain 2>&1)" "ELIDE_HTM is off"
    same "$(ELIDE_HTM=off ELIDE_SPINS=bad ./setuid 2>&1)" "$(./plain)"
else
    echo "skipped: setuid programs"
fi
