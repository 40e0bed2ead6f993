#!/usr/bin/env bash
# Names, versions and debug information in ELF files, and files that are not what they should be.
# shellcheck disable=SC2016 source=tests/verify/load/common.bash
. "${top_srcdir:?}/tests/verify/load/common.bash"

gives() {
    local expected=$1 got
    shift
    got=$(call "$@" 2>&1) || true
    # shellcheck disable=SC2053
    [[ $got == $expected ]] || die "call $*: got '$got', not '$expected'"
}

cat >names.cc <<'END'
namespace outer {
struct lock {
    long take(long);
    static long tries(long);
    static long tries(char *);
};
long lock::take(long) { return 1; }
long lock::tries(long) { return 2; }
long lock::tries(char *) { return 3; }
template <int N> long spin() { return N; }
template long spin<4>();
}
long take() { return 5; }
long counter;
END
g++ -O1 -g -c names.cc
gives 1 names.o -- _ZN5outer4lock4takeEl
gives 1 names.o -- 'outer::lock::take(long)'
gives 1 names.o -- outer::lock::take
gives 1 names.o -- lock::take
gives 3 names.o -- 'outer::lock::tries(char *)'
gives 4 names.o -- 'outer::spin<4>'
gives 5 names.o -- take
gives "*'lock::tries' could be 'outer::lock::tries(long)' in names.o or *(char\*)*" names.o -- lock::tries
gives "*no function 'outer::lock::tkae'; did you mean 'outer::lock::take'?" names.o -- outer::lock::tkae
gives "*'counter' is data, not a function" names.o -- counter
gives names.cc:7 names.o -- '?lock::take'

cat >versions.c <<'END'
long old(void) { return 1; }
long new(void) { return 2; }
__asm__(".symver old, f@V1; .symver new, f@@V2");
static long (*choose(void))(void) { return old; }
long chosen(void) __attribute__((ifunc("choose")));
static long (*const table[])(void) = {0, 0, 0, new, 0, old};
long indexed(long a, long b) { return 10 * table[a]() + table[b](); }
END
echo 'V1 { global: f; chosen; indexed; local: *; }; V2 {} V1;' >versions.map
gcc -O1 -g -fPIC -shared -nostdlib -Wl,--build-id,--version-script=versions.map,-z,pack-relative-relocs \
    versions.c -o versions.so 2>/dev/null
gives versions.c:2 versions.so -- '?f'
# A separate debug file is found by its link, beside the real file, or by the build's ID.
mkdir -p apart/.debug
objcopy --only-keep-debug versions.so apart/.debug/versions.debug
strip versions.so
objcopy --add-gnu-debuglink=apart/.debug/versions.debug versions.so apart/linked.so
ln -s apart/linked.so alias.so
gives versions.c:2 apart/linked.so -- '?f'
gives versions.c:2 alias.so -- '?f'
id=$(LC_ALL=C readelf -n versions.so | sed -n 's/.*Build ID: //p')
mkdir -p ".build-id/${id:0:2}"
mv apart/.debug/versions.debug ".build-id/${id:0:2}/${id:2}.debug"
gives versions.c:2 versions.so -- '?f'
gives '*holds only debug information*' ".build-id/${id:0:2}/${id:2}.debug" -- f
rm -r .build-id
gives $'2\n1\n2\n12\nno line' versions.so -- f f@V1 f@@V2 indexed '?f'
gives "*no function 'f@V3'*" versions.so -- f@V3
gives "*'chosen' is an indirect function*" versions.so -- chosen

# Calls cross between files of every kind. The first definition wins, unless it is weak.
echo 'long f(void); long g(void); long sum(void) { return 10 * f() + g(); }' >sum.c
echo '__attribute__((weak)) long g(void) { return 7; }' >weak.c
echo 'long g(void) { return 8; }' >first.c
echo 'long g(void) { return 9; }' >second.c
gcc -O1 -c sum.c weak.c first.c second.c
gcc -O1 -S sum.c
ar rcs g.a weak.o first.o second.o
gives 27 sum.o versions.so weak.o -- sum
gives 28 sum.s g.a versions.so -- sum
gives 29 sum.o second.o g.a versions.so -- sum
gives 28 <(cat sum.o) <(cat g.a) versions.so -- sum
gcc -nostdlib -no-pie -e sum sum.o first.o versions.so -o program
gives 28 program versions.so -- sum
cp first.o 'a b;$(touch x).o'
gives 8 'a b;$(touch x).o' -- g

# objdump's headings in each language that it has. A section's name need not start with a dot.
echo '__attribute__((section("far"), noipa)) static long h(void) { return 6; }
long k(void) { return h() + 1; }' >far.c
gcc -O1 -c far.c
ar rcs listed.a far.o first.o
for catalogue in C /usr/share/locale/*/LC_MESSAGES/binutils.mo; do
    language=${catalogue#/usr/share/locale/}
    LC_ALL=C.UTF-8 LANGUAGE=${language%%/*} objdump -dr listed.a >translated.lst
    gives $'7\n8' translated.lst -- k g
done
if objdump -dr --disassembler-color=on listed.a >coloured.lst 2>/dev/null; then
    gives 7 coloured.lst -- k
fi
printf '00000000 <f>:\n 0: jmp 2 <f+0x2\n 2: ret\n' >cut.lst
gives 'cut.lst:2:5: error: *does not go to an address' cut.lst -- f
printf 'Abschnitt far:\n\n00000000 <f>:\n 0: ret\n' >nameless.lst
gives "nameless.lst:1:1: error: cannot tell which word is the section's name*" nameless.lst -- f

# C source gets a command, which must work even for a header or for what cc -E makes.
echo 'static inline long f(void) /* ) */
{ return 4; }' >'a lock.h'
gcc -E 'a lock.h' >preprocessed
echo 'struct s { long f() { return 4; } };' >member.hpp
for source in 'a lock.h' preprocessed member.hpp; do
    rm -f lock.o
    eval "$(call "$source" -- f 2>&1 | grep '^  gcc ')"
    gives 4 lock.o -- f
done
printf '%s\n' 'f: movl $4, %eax # f() { ' 'ret /* g() { */' 'vmovaps %zmm0, (%rax) {%k1}' >not-c.s
gives 4 not-c.s -- f

# An object may ask for an old version of a function.
echo '__asm__(".symver older, f@V1"); long older(void); long twice(void) { return older() + older(); }' >old.c
gcc -O1 -c old.c
gives 2 old.o versions.so -- twice

mkdir empty
PATH=$PWD/empty gives '*cannot run GNU objdump for * code; on Debian, install binutils-*' first.o -- g
ar rcsT thin.a first.o
gives 'thin.a: error: a thin archive holds no code; give its members' thin.a -- g
ar rc text.a sum.c
gives 'text.a: error: the archive has no ELF objects' text.a -- g
gcc -O1 -flto -c first.c -o lto.o
gives 'lto.o: error: this object has no instructions yet; compile without -flto' lto.o -- g
{ head -c 18 first.o; printf '\50\0'; tail -c +21 first.o; } >arm32.o
gives 'arm32.o: error: this is 64-bit *-endian code for ELF machine *; expected x86-64*' arm32.o -- g
for target in $(targets); do
    [[ $target != "$(uname -m)" ]] || continue
    "$target-linux-gnu-gcc" -c weak.c -o foreign.o
    gives 'foreign.o: error: this is * code, but what came before is *' first.o foreign.o -- g
    break
done

# A damaged file gets an error or a result, and never a crash.
survives() {
    local status=0
    call damaged -- "$1" >/dev/null 2>&1 || status=$?
    ((status == 0 || status == 2)) || die "exit status $status for $2"
}
RANDOM=1
for sample in first.o:g versions.so:indexed g.a:g; do
    file=${sample%:*} size=$(stat -c %s "${sample%:*}")
    for ((i = 0; i < ${DAMAGES:-12}; i++)); do
        at=$((RANDOM % size))
        head -c "$at" "$file" >damaged
        ((i % 4)) || survives "${sample#*:}" "$file cut at $at"
        # Most of what steers the reader is in the tables at either end.
        cp "$file" damaged
        byte=$((RANDOM % 256))
        at=$((i % 2 ? RANDOM % 1000 % size : size - 1 - RANDOM % 1000 % size))
        printf '%b' "\\0$(printf %o "$byte")" |
            dd of=damaged bs=1 seek="$at" conv=notrunc status=none
        survives "${sample#*:}" "$file with byte $at changed"
    done
done
