#!/usr/bin/env bash
# Small sources and listings, with what each function returns or the error that it gives.
# shellcheck disable=SC2016 source=tests/verify/load/common.bash
. "${top_srcdir:?}/tests/verify/load/common.bash"

failed=0

# gives TEXT RESULT [FUNCTION]: the function, f by default, is called with 5 and 3.
gives() {
    local got
    printf '%b\n' "$1" >t
    got=$(call t -- "${3-f}" 2>&1) || true
    [[ $got == "$2" ]] || { printf '%s\n     got: %s\nexpected: %s\n' "$1" "$got" "$2"; failed=1; }
}

# What cannot be read matters only where it is reached.
gives 'f: cmpl $5, %edi; jne 1f; movl $1, %eax; ret; 1: vzeroupper' 1
gives 'f: cmpl $4, %edi; jne 1f; ret\n1: vzeroupper' "t:2:4: error: unknown x86 instruction 'vzeroupper'"
gives 'f: cbz x0, .Lnowhere; ret' "t:1:4: error: '.Lnowhere' is not defined in the design"
gives 'f: movl $1, %eax; movnti %eax, (%rsp)' "t:1:19: error: 'movnti' is not supported: \
non-temporal accesses are weakly ordered, and the model does not cover them"

# Forms that assemblers refuse, and that must not pass for stronger ones.
gives 'f: stadda w0, [sp]; ret' \
    "t:1:4: error: 'stadda' does not exist: an atomic with no result cannot acquire"
gives 'f: lw.rl a0, 0(sp); ret' "t:1:4: error: 'lw.rl' does not exist"
gives 'f: sw.aq a0, 0(sp); ret' "t:1:4: error: 'sw.aq' does not exist"
gives 'f: sync 1, 1; blr' "t:1:12: error: a sync that orders only some stores is not supported"
gives 'f: xacquire movl $0, (%rsp); ret' \
    "t:1:4: error: 'movl' cannot take that prefix with these operands"

# Prefixes, aliases and directives.
gives 'f: movl %edi, -8(%rsp); xacquire; lock; xaddl %esi, -8(%rsp); movl -8(%rsp), %eax
xrelease movl $0, -8(%rsp); ret' 8
gives 'a .req x0\nb .req a\nf: add a, b, x1\n.unreq a\nret' 8
gives 'a .req x0\n.unreq a\nf: stlr wzr, [a]' "t:3:15: error: expected a register, not 'a'"
gives 'f: ldr x0, =0x123456789; ret' 4886718345
gives 'f: adr x1, 1f; ldrh w0, [x1, #6]; ret; .balign 8; 1: .word 1; .hword 2, 3 + 4' 7
gives '.section .rodata\ns: .string "a\\n\\101\\x41"; .ascii ","; .zero 2; .byte 9
.text\nf: movzbl s+8(%rip), %eax; ret' 9
gives '.comm v, 8\nf: movq %rdi, v(%rip); movq v(%rip), %rax; ret' 5
gives 'f: sd a1, v, t0; ld a0, v; ret' 3
gives 'f: b .+8; li 3, 1; blr' 5
gives 'f: jmp .+4; ret; ret' "t:1:4: error: cannot tell which instruction '.+4' is; use a label"
gives 'f: leaq 0(%rip), %rax; ret' \
    "t:1:9: error: cannot tell what lies at this distance from the instruction; use a label"
gives 'f: movl $x@frob, %eax; ret' "t:1:10: error: the relocation '@frob' is not supported"
gives '.file 1 "dir" "sub/lock.c"\nf: .loc 1 12 3\nxorl %eax, %eax; ret' lock.c:12 '?f'

# A name that is not defined is another file's only where an address is plainly meant.
gives 'FREE = 0\nf: movl $FRE, %eax; ret' \
    "t:2:10: error: 'FRE' is not defined in the design; did you mean 'FREE'?"
gives 'f: retry: decl %edi; jne retyr; ret' \
    "t:1:22: error: 'retyr' is not defined in the design; did you mean 'retry'?"
gives 'f: jmp yield' 10
gives 'f: jmp opaque; opaque: movl $1, %eax; ret' 1
gives '.globl opaque\nf: jmp opaque; opaque: movl $1, %eax; ret' 1
gives '.globl opaque\nf: jmp opaque; opaque: movl $1, %eax; __libc_start_main: ret' 11

# System calls and traps: futex is number 202, 98, 221, 238 and 98.
gives 'f: movl $202, %eax; syscall; ret' 10
gives 'f: mov x8, #98; svc #0; ret' 10
gives 'f: li 0, 221; sc; blr' 10
gives 'f: svc 238; br %r14' 10
gives 'f: li a7, 98; ecall; ret' 10
gives 'f: twi 0, 3, 0; twgti 3, 5; blr' 5
gives 'f: twgei 3, 5; blr' 't:1:4: error: it executes a trap'
gives 'f: chi %r2, 5; je .+2; br %r14' 't:1:16: error: it executes a trap'

# The runtime's atomics, at each size. Both ways through them end alike.
for size in 1:b:w 2:h:w 4::w 8::x; do
    IFS=: read -r bytes suffix letter <<<"$size"
    gives "f: mov x9, x30; sub x2, sp, #16; str x0, [x2]; bl __aarch64_cas${bytes}_acq
        mov x1, x2; bl __aarch64_ldadd${bytes}_rel; ldr$suffix ${letter}0, [x2]; ret x9" 8
done

# Listings. A stripped function is shown by its distance from a stub, and is no stub.
gives '0000000000001000 <g@plt>:\n 1000: jmp *0x2000(%rip)\n 1006: mov $0x7,%eax\n 100b: ret
0000000000001010 <f>:\n 1010: jmp 1006 <g@plt+0x6>' 7
gives '0000000000001010 <f>:\n 1010: jmp 1000 <yield@plt>' 10
gives '00000000 <f>:\n 0: movl $0x0,0x0(%rip)\n 2: R_X86_64_PC32 v-0x8\n a: mov %edi,0x0(%rip)
 c: R_X86_64_PC32 v\n 10: mov 0x0(%rip),%rax\n 13: R_X86_64_PC32 v-0x4\n 17: ret' 21474836480
gives '00000000 <f>:\n 0: mov 0x0(%rip),%rax\n 3: R_X86_64_SIZE32 v\n 7: ret' \
    't:2:5: error: its relocation is of a kind that is not supported'
gives '00000000 <f>:\n 0: auipc t1,0x0\n 4: jr t1' "t:2:14: error: cannot tell which address this \
is; give the object itself, or list it with 'objdump -dr'"
gives '00000000 <f>:\nf():\n/src/lock.c:7\n 0: xor %eax,%eax\n 2: ret' lock.c:7 '?f'
exit "$failed"
