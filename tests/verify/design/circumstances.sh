# What the front end cannot know is searched or leaves no verdict, and what is settled is used.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/design
for tool in x86_64-linux-gnu-gcc x86_64-linux-gnu-objdump; do need $tool; done
question=(--enter lock --leave unlock --property serial --accesses 3 -j 1)

# twins NAME RIGHT WRONG [OPTION]...: the statuses of a lock in locks.c, and of its twin.
twins() {
    local compile=("${target:-x86_64}-linux-gnu-gcc" -O2 -c "-D$1" "$here/locks.c" "${@:4}")
    command -v "${compile[0]}" >/dev/null || return 0
    "${compile[@]}" -o right && "${compile[@]}" -DBUG -o wrong
    expect "$2" check right "${question[@]}"
    # These go wrong only after an earlier region, which takes one access more.
    expect "$3" check wrong "${question[@]}" $([[ $1 != @(nesting|exported_depth) ]] || echo --accesses 4)
    # The search has to find it by itself, unless it takes an awkward address or id, or the count
    # shares its loop with a conditional store and so cannot be folded.
    [[ $1 == @(cookie|jitter|owner|cached_id) || ${target-} == power* ]] || never_says 'found by running the code'
}

twins table 0 1 && says 'more turns'
twins table 0 1 -O0
twins local_table 0 1 -O1
twins sentinel 0 1 -O1
twins sentinel 0 1 -O0
twins scan 0 1
twins clamped 0 1
twins deadline 0 1
twins doubling 0 1 -O0
twins long_count 3 1 -O1
twins jitter 3 1 -O1
twins long_store 2 2
# Turns that go to other words than the one shown are not left out of a counterexample.
readers=(--enter-shared read_lock --leave-shared read_unlock)
x86_64-linux-gnu-gcc -O1 -c -Dstripes "$here/locks.c" -o right
x86_64-linux-gnu-gcc -O1 -c -Dstripes -DBUG "$here/locks.c" -o wrong
expect 0 check right "${question[@]}" "${readers[@]}" && says 'the 16 bytes from the lock'
expect 1 check wrong "${question[@]}" "${readers[@]}"

twins cookie 0 1
twins owner 0 1
twins variable_tag 0 3 -fPIC
twins function_tag 0 3 -fPIC
twins constant_tag 0 3 -fPIC
twins stored_tag 0 3
twins neighbours 0 1
twins byte_in_word 0 1 && says 'address is 2 more than a multiple of 8'
expect 0 check right "${question[@]}" && says "the 4 bytes from the lock's address are all its own"
twins weak_yield 0 1 -fPIC && says 'sched_yield is absent'
twins weak_yield 0 1 -S -fno-pic
twins time_left 0 1
twins clock_time_left 0 1

twins features 0 1
twins nesting 0 1
twins cached_id 0 1
twins one_thread 0 1
twins first_value 0 1 -S
twins setter 0 3 && says 'give --set permits:4=1'
expect 0 check wrong "${question[@]}" --set permits:4=1
twins exported_depth 0 1
twins exported_depth 0 1 -fPIC
for twin in right wrong; do x86_64-linux-gnu-gcc -shared -s $twin -o $twin.so; done
expect 0 check right.so "${question[@]}"
expect 1 check wrong.so "${question[@]}"
# A listing does not show first values.
twins first_value 0 1
x86_64-linux-gnu-objdump -dr right >listing
expect 3 check listing "${question[@]}" && says 'first value of .data is not known'
expect 0 check listing "${question[@]}" --set .data:4=1
expect 1 check listing "${question[@]}" --set .data:4=2
twins exported_node 0 1
twins relocated 0 1 -fPIC
x86_64-linux-gnu-gcc -O2 -Dlinked_constant "$here/locks.c" -static -nostdlib -e lock -o linked
x86_64-linux-gnu-objdump -d linked >listing
expect 3 check listing "${question[@]}" && says 'first value of held is not known'
expect 0 check listing "${question[@]}" --set held:4=1
expect 1 check listing "${question[@]}" --set held:4=0

target=s390x twins exported_node 0 1 -Og
# Clang swaps two bytes with a word's instruction, but such a lock is never at an odd address.
if command -v clang >/dev/null && command -v s390x-linux-gnu-objdump >/dev/null; then
    clang --target=s390x-linux-gnu -c -xc - -o halfword.o <<'END'
void init(short *word) { *word = 1; }
void lock(short *word) { while (__atomic_exchange_n(word, 0, __ATOMIC_ACQUIRE) != 1); }
void unlock(short *word) { __atomic_store_n(word, 1, __ATOMIC_RELEASE); }
END
    expect 0 check halfword.o "${question[@]}" --init init --property progress --accesses 2
fi
if command -v clang >/dev/null && command -v riscv64-linux-gnu-objdump >/dev/null; then
    clang --target=riscv64-linux-gnu -O2 -c -xc - -o halfword.o <<'END'
void init(short *word) { *word = 0; }
void lock(short *word) { while (__atomic_fetch_or(word, 256, __ATOMIC_ACQUIRE) & 256); }
void unlock(short *word) { __atomic_fetch_and(word, 255, __ATOMIC_RELEASE); }
END
    expect 3 check halfword.o "${question[@]}" && says 'odd address'
    expect 0 check halfword.o "${question[@]}" --init init
fi
target=aarch64 twins legacy 0 1
for target in aarch64 powerpc64le s390x; do
    twins table 0 1
    twins weak_yield 0 1 -fPIC
    twins nesting 0 1
done

expect 1 check "$here/red-zone.s" "${question[@]}"
sed 's/-48/8/' "$here/red-zone.s" >framed.s
expect 0 check framed.s "${question[@]}"
sed '/usleep/d' "$here/red-zone.s" >leaf.s
expect 0 check leaf.s "${question[@]}"
sed 's/-48/-136/' leaf.s >beyond.s
expect 2 check beyond.s "${question[@]}" && says 'a signal may have overwritten it'

expect 0 check "$here/stack-fence.s" "${question[@]}"
sed 's/swpal/swpa/' "$here/stack-fence.s" >acquires.s
expect 1 check acquires.s "${question[@]}"
sed 's/swpal.*/stlr w2, [sp]; ldar w1, [sp]/' "$here/stack-fence.s" >pair.s
expect 3 check pair.s "${question[@]}" && says 'private memory'
# Each of these is ordered through the stack, by a release that comes before an acquire.
for pair in 'stlr w2, [x3]; swpa w2, w1, [sp]' 'swpl w2, w1, [sp]; ldar w1, [x3]'; do
    sed "s/swpal.*/add x3, x0, #4; $pair/" "$here/stack-fence.s" >pair.s
    expect 3 check pair.s "${question[@]}" && says 'private memory'
done
