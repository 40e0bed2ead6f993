#!/usr/bin/env bash
# No lock calls a function by a name that a program could wrap. This follows the machine code.
source "${top_srcdir:?}/tests/backend/common.bash"

# What the first lock does if it comes before the constructor, and how a lock gives up.
exempt='elide_decide_families_aside|elide_glibc_find|elide_die_of_other_copy'
# Data, and the stack protector's way of giving up.
allowed='__libc_single_threaded|__stack_chk_(fail|guard)'
# The portable lock's transactions are stubs that nothing reaches.
[[ ${BACKEND:?} != portable ]] || allowed+='|__errno_location|abort'

# foreign_names LISTING EXEMPT: each name outside the library that a lock reaches, with its user.
foreign_names() {
    awk -v exempt="^($2)([.]|$)" -v allowed="^($allowed)$" '
        function visit(name,    count, callees, i) {
            if (name in seen || name ~ exempt) return
            seen[name]
            count = split(uses[name], callees, " ")
            for (i = 1; i <= count; i++) {
                if (callees[i] !~ /@|plt_call/) visit(callees[i])
                else {
                    sub(/.*plt_call[.]/, "", callees[i])
                    sub(/@.*/, "", callees[i])
                    if (callees[i] !~ allowed) print callees[i], "in", name
                }
            }
        }
        /^[0-9a-f]+ <.*>:$/ { current = substr($2, 2, length($2) - 3); uses[current] = " "; next }
        # A page, or a place in a table, is named after whatever comes before it.
        /\tadrp\t/ || !match($0, /<[^>]*>/) { next }
        {
            name = substr($0, RSTART + 1, RLENGTH - 2)
            if (name ~ /[+-]0x/ && !/\t(bl?|b[a-z.]+|j[a-z]+|call)[ \t]/) next
            sub(/[+-]0x.*/, "", name)
            uses[current] = uses[current] " " name
        }
        END {
            for (name in uses)
                if (name ~ /^(elide_(own_)?|preload_(old_)?pthread_|(__)?pthread_)(mutex|cond|spin|rwlock)_[a-z]+$/ &&
                    name !~ /consistent/ || name ~ /^elide_private_/ && name !~ /speculation/) {
                    roots++
                    visit(name)
                }
            if (roots < 30) print "only", roots + 0, "lock functions"
        }' "$1" | sort -u
}

for library in "$top_builddir"/elide/.libs/libelide{,-preload}.so; do
    [[ -f $library ]] || skip "needs ${library##*/}"
    # The pointers of core/libc.h are listed under the names that they have before start-up.
    read -r address size < <("${OBJDUMP:?}" -t "$library" |
        sed -n 's/^\([0-9a-f]*\) .*\t\([0-9a-f]*\) .* elide_libc$/\1 \2/p')
    for ((at = 0x$address; at < 0x$address + 0x$size; at += 4)); do printf '%x\n' $at; done >"$scratch/pointers"
    "$OBJDUMP" -d --no-show-raw-insn "$library" | grep -vwFf "$scratch/pointers" >"$scratch/listing"
    found=$(foreign_names "$scratch/listing" "$exempt")
    [[ -z $found ]] || fail "${library##*/}: $found"
    [[ -n $(foreign_names "$scratch/listing" nothing) ]] || fail "a call was overlooked"
done
