# Clients and paths that a search could drop in silence. Each broken lock has a twin that holds.
. "$top_srcdir/tests/verify/check/common.bash"
here=$top_srcdir/tests/verify/check/designs
need x86_64-linux-gnu-gcc

build() {
    x86_64-linux-gnu-gcc -O2 -mrtm -c "$here/$1" -o good.o
    x86_64-linux-gnu-gcc -O2 -mrtm -c "$here/$1" -o weak.o -DWEAK
}

# twins ACCESSES OPTION...: the sound lock holds up to that bound, and the weak one is refuted.
twins() {
    expect 0 check good.o --property serial --accesses "$@"
    expect 1 check weak.o --property serial "${@:2}"
}

build two-locks.c
twins 2 --locks 2 --enter checked_lock --leave checked_unlock --set holder=0 && says 'never returns'
twins 2 --locks 2 --enter outer_lock --leave outer_unlock && says commits
twins 3 --locks 2 --enter newest_lock --leave give --init newest_init && says 'lock2\) +ordinary region'

build tries.c
twins 4 --enter lock --leave unlock --try-int try_int
twins 4 --enter lock --leave unlock --try-shared-int try_int --leave-shared unlock
tries=(--enter lock --leave unlock --property serial)
for file in good.o weak.o; do
    expect 2 check $file "${tries[@]}" --accesses 2 --try-bool try_int && says 'name it with --try-int'
done
expect 0 check good.o "${tries[@]}" --accesses 3 --try-bool try_bool && says 'try_bool returns a bool and not an int'
expect 1 check good.o "${tries[@]}" --try-int try_bool

# --solo follows every run of a call to its end, or has no verdict.
solo() {
    printf 'acquire: %s\nrelease: movl $0, (%%rdi); ret\n' "$2" >solo.s
    expect "$1" check solo.s --solo
}
solo 0 'movl (%rdi), %eax; movl $1, (%rdi); ret'
solo 1 'movl (%rdi), %eax; movl $1, (%rdi); testl %eax, %eax; je 1f; xend; 1: ret' && says faults
solo 3 'movl (%rdi), %eax; movl $1, (%rdi); testl %eax, %eax; je 2f
    1: movl $1, (%rdi); incl 4(%rdi); cmpl $9, 4(%rdi); jne 1b; xorl %eax, %eax; 2: ret'
