#include "tests/verify/machine/forms.h"

const struct forms all_forms[] = {
    {
        &isa_x86,
        {"%rax|%rcx|%rdx|%rsi", "%eax|%ecx|%edx|%esi", "%ax|%cx|%dx|%si", "%al|%cl|%dl|%sil|%ch"},
        .kept = "r12|r13|r14",
        .operands = {"|C|H|R|C,C|H,H|R,R|C,R|H,R|W,Q|$N|$N,C|$N,H|$N,R|$K,R|%cl,R|$K,R,R|8(Q)|"
                     "8(Q,Q,4),R|%xmm2,%xmm1|%xmm1,%xmm1|R,%xmm1|%xmm1,R|%xmm1,%xmm2|%xmm2,%xmm2,%"
                     "xmm1|R,R,R",
                     "|Q|(%rbp)|$N,(%rbp)|C,(%rbp)|H,8(%rbp)|R,(%rbp)|R,8(%rbp)|(%rbp),C|(%rbp),H|"
                     "(%rbp),R|8(%rbp),R|(%rbp),%xmm1|%xmm1,(%rbp)|!(%rbp)|!$N,(%rbp)|!C,(%rbp)|"
                     "!R,(%rbp)|!R,8(%rbp)|%fs:0,Q",
                     "|L|*%r8"},
        .base = "lea O(%r13),%rbp|lea O(%r13),%rbp|mov Q,%rbp; and $8,%rbp; lea O(%r13,%rbp),%rbp|"
                "lea O(%r13),%rbp; lea O-64(%r12),%r8; cmovs %r8,%rbp|lea O-64(%r12),%rbp|"
                "lea variable+O(%rip),%rbp|mov %fs:0,%rbp; lea O-64(%rbp),%rbp",
        .aim = "lea L(%rip),%r8; push %r8",
        .number =
            "mov $24,%eax|mov $186,%eax|mov $324,%eax; mov $8,%edi|mov $202,%eax; mov $1,%esi",
        .begin = "xbegin L",
        .enter = "mov %rdi,%r13; mov %rsp,%r12; sub $128,%rsp; mov (%r13),%rax; mov 8(%r13),%rcx;"
                 "mov 16(%r13),%rdx; movq %rcx,%xmm1; cmp Q,Q",
        .leave = "mov %rax,32(%r13); mov %rcx,40(%r13); mov %rdx,48(%r13); mov %rsi,56(%r13);"
                 "sete 24(%r13); setl 25(%r13); setb 26(%r13); movups %xmm1,48(%r13);"
                 "mov %r12,%rsp; ret",
        .release = "xtest; je 1f; xend; 1: mov Q,(%rdi); mov Q,8(%rdi); mov R,16(%rdi); ret",
        .back = "ret",
        .stack = "lea O-64(%r12),%rbp",
        .count = "mov $K,%rax; mov $N,%ecx; mov $K,Q; mov $1+N,%r14d",
        .again = "dec %r14d; jne top|sub $2,%r14d; jg top",
    },
    {
        &isa_aarch64,
        {"x1|x2|x3|x4", "w1|w2|w3|w4"},
        .kept = "x19|x20|x21|x22|x23",
        .operands =
            {"|Q|#N|sy|ish|ishld|ishst|nsh|R,R|R,#N|R,#N,lsl 16|Q,W|R,R,R|R,R,#N|R,R,#7|"
             "R,R,R,lsl N|R,R,R,asr N|Q,Q,W,sxtw 2|R,R,W,uxtb|R,R,R,R|Q,W,W|Q,W,W,Q|"
             "R,R,#N,#N|R,R,R,#N|R,ge|R,hi|R,R,le|R,R,R,lo|R,R,R,eq|R,R,#6,ne|R,#N,#9,gt|"
             "v1.2d,#0|d1,Q|Q,d1|Q,variable",
             "R,[x7]|R,[x7,#8]|R,[x7,x22]|R,[x7,#8]!|R,[x7],#8|R,R,[x7]|W,Q,[x7]|W,wzr,[x7]|"
             "R,R,[x7,#8]!|q1,[x7]|d1,[x7]",
             "|L|x9|R,L|R,#N,L"},
        .extra = "mrs Q,tpidr_el0|mrs Q,cntvct_el0|mrs Q,ctr_el0|prfm pldl1keep,[Q]|bti c|"
                 ".inst 0xd5233061|.inst 0xd5233162",
        .base = "add x7,x19,O|add x7,x19,O|and x7,Q,8; add x7,x7,x19; add x7,x7,O|"
                "add x9,x19,8; csel x7,x9,x19,ge|csel x7,x19,x21,mi|add x7,x21,O|"
                "adr x7,variable+O|mrs x7,tpidr_el0; add x7,x7,64+O",
        .reserve = {"ldxrb W,[x7]", "ldaxrh W,[x7]", "ldxr W,[x7]", "ldaxr Q,[x7]"},
        .aim = "adr x9,L; mov x30,x9",
        .number = "mov x8,124|mov x8,178|mov x8,283; mov x0,8|mov x8,98; mov x1,1",
        .begin = "tstart x9; cbnz x9,L",
        .enter = "mov x19,x0; mov x20,x30; sub sp,sp,64; mov x21,sp; mov x22,8; ldr x1,[x19];"
                 "ldp x2,x3,[x19,8]; fmov d1,x2; cmp R,R",
        .leave = "stp x1,x2,[x19,32]; stp x3,x4,[x19,48]; cset w5,eq; strb w5,[x19,24]; cset w5,lt;"
                 "strb w5,[x19,25]; cset w5,cs; strb w5,[x19,26]; str q1,[x19,48]; add sp,sp,64;"
                 "mov x30,x20; ret",
        .release = "ttest x9; cbz x9,1f; tcommit; 1: stp Q,Q,[x0]; str R,[x0,16]; ret",
        .back = "ret",
        .stack = "add x7,x21,O",
        .count = "mov x1,K; mov w2,N; mov Q,K; mov w23,1+N",
        .again = "subs w23,w23,1; b.ne top|sub w23,w23,1; cbnz w23,top",
    },
    {
        &isa_power,
        {"%r4|%r5|%r6|%r7", "%r4|%r5|%r6|%r7"},
        .kept = "r1|r2|r13|r14|r15|r16|r17",
        .operands =
            {"|0|1|Q|Q,Q|Q,K|7,0|0,7|2,29|2,0,29|28,29,30|Q,N|Q,Q,Q|Q,Q,N|Q,Q,K|7,Q,Q|7,Q,N|"
             "N,Q,Q|N,Q,N|Q,Q,N,N|Q,Q,Q,N|Q,Q,N,N,N|Q,Q,Q,N,N|129,Q|4,0|4,Q|Q,4|4,5,4|"
             "4,4,4|4,5,4,2",
             "Q,0(%r9)|Q,8(%r9)|Q,0,%r9|4,0,%r9|Q,%r9,%r16", "|7|L|7,L|2,L|12,2|12,2,L|4,29,L"},
        .extra = "mfspr Q,130|mfspr Q,268",
        .base = "addi 9,14,O|addi 9,14,O|rlwinm 9,Q,0,28,28; add 9,9,14; addi 9,9,O|"
                "isel 9,14,1,0; addi 9,9,16|addi 9,1,32+O|"
                "lis 9,variable@ha; addi 9,9,variable@l|addi 9,13,O-0x7000",
        .reserve = {"lbarx Q,0,9", "lharx Q,0,9", "lwarx Q,0,9", "ldarx Q,0,9"},
        .aim = "lis 12,L@ha; addi 12,12,L@l; mtctr 12; mtlr 12",
        .number = "li 0,158|li 0,207|li 0,365; li 3,8|li 0,221; li 4,1",
        .begin = "tbegin. 0; beq L",
        .enter = "mr 14,3; mflr 15; li 16,8; addi 1,1,-96; ld 4,0(14); ld 5,8(14); ld 6,16(14);"
                 "lxvd2x 4,0,14; mtctr Q; cmpd Q,Q; cmplw 7,Q,Q; addc 0,Q,Q",
        .leave = "std 4,32(14); std 5,40(14); std 6,48(14); std 7,56(14); mfcr 4; stw 4,24(14);"
                 "li 4,0; addze 4,4; stw 4,28(14); mfvsrd 4,4; std 4,56(14); addi 1,1,96; mtlr 15;"
                 "blr",
        .release = "tend. 0; std Q,0(3); std Q,8(3); stw Q,16(3); blr",
        .back = "blr",
        .stack = "addi 9,1,32+O",
        .count = "li 4,-N; li 5,N; lis Q,N; li 17,1+N",
        .again = "addic. 17,17,-1; bne top|addi 17,17,-2; cmpwi 6,17,0; bgt 6,top",
    },
    {
        &isa_s390x,
        {"%r2|%r3|%r4|%r5", "%r2|%r3|%r4|%r5"},
        .kept = "r9|r10|r11|r15",
        .operands =
            {"|Q|0|N|Q,Q|Q,Q,Q|Q,Q,Q,5|Q,Q,5|Q,K|Q,N|Q,Q,K|Q,K,3|Q,K,8|Q,Q,N(Q)|Q,N(Q)|"
             "Q,Q,N,N,N|Q,Q,N,168,N|%f2,Q|Q,%f2|Q,variable|15,0|14,0|%v2|%v2,0",
             "Q,0(%r8)|Q,8(%r8)|Q,Q,0(%r8)|Q,0(%r8),5|Q,3,0(%r8)|Q,4,0(%r8)|0(%r8)|0(%r8),N|"
             "0(%r8),K|%f2,0(%r8)|0(8,%r8),16(%r8)|0(12,%r8),0(%r8)|0(3,%r8),8(%r8)|%v2,0(%r8)|"
             "Q,variable",
             "L|5,L|10,L|Q,L|%r14,L|Q,Q,L|Q,N,L|Q,Q,10,L|Q,N,6,L|%r1|%r14,%r1|6,%r1|0(%r1)|"
             "Q,Q,0(%r1)|Q,N,0(%r1)"},
        .extra = "ear Q,%a0|ear Q,%a1|tbegin 0,0xff00|tbegin 0,0x8f0c|tbegin 160(%r15),0xff00|"
                 "svc 158|svc 236",
        .base = "la %r8,O(%r9)|la %r8,O(%r9)|risbg %r8,Q,60,188,0; la %r8,O(%r8,%r9)|"
                "la %r8,160(%r15); locgrl %r8,%r9|la %r8,160+O(%r15)|larl %r8,variable",
        .aim = "larl %r1,L",
        .number = "lghi %r1,158|lghi %r1,356; lghi %r2,8|lghi %r1,238; lghi %r3,1",
        .begin = "tbegin 0,0xff00; jne L",
        .enter = "lgr %r9,%r2; lgr %r10,%r14; aghi %r15,-416; lmg %r2,%r4,0(%r9); ldgr %f2,%r3;"
                 "algrk %r0,Q,Q",
        .leave = "stmg %r2,%r5,32(%r9); lhi %r2,0; lochil %r2,1; lochih %r2,2; lochio %r2,3;"
                 "st %r2,24(%r9); std %f2,56(%r9); aghi %r15,416;"
                 "lgr %r14,%r10; br %r14",
        .release = "tend; stmg %r3,%r4,0(%r2); st %r5,16(%r2); br %r14",
        .back = "br %r14",
        .stack = "la %r8,160+O(%r15)",
        .count = "lgfi %r2,K; lhi %r3,N; lgfi Q,K; lhi %r11,1+N",
        .again = "brct %r11,top|ahi %r11,-2; jh top",
    },
    {
        &isa_riscv,
        {"a1|a2|a3|a4", "a1|a2|a3|a4"},
        .kept = "s1|s2|s3|sp",
        .operands = {"|Q|Q,Q|Q,N|Q,K|Q,Q,Q|Q,Q,N|Q,Q,K|Q,variable|r,rw|rw,w|w,r|rw,rw",
                     "Q,8(a5)|Q,(a5)|Q,Q,(a5)|zero,Q,(a5)", "|L|t0|Q,L|Q,Q,L|ra,L|ra,0(t0)"},
        .extra = ".insn r 0x0b,0,0,a1,zero,zero|.4byte 0x0100000f|.4byte 0x360b|"
                 "auipc Q,%pcrel_hi(variable)",
        .base = "addi a5,s1,O|addi a5,s1,O|andi a5,Q,8; add a5,a5,s1; addi a5,a5,O|addi a5,sp,O|"
                "mv a5,s1; bltz Q,1f; mv a5,sp; 1:|lla a5,variable+O|addi a5,tp,O",
        .reserve = {[2] = "lr.w.aq Q,(a5)", "lr.d Q,(a5)"},
        .aim = "lla t0,L; mv ra,t0",
        .number = "li a7,124|li a7,178|li a7,283; li a0,8|li a7,98; li a1,1",
        .begin = "tx.begin t0; bnez t0,L",
        .enter = "mv s1,a0; mv s2,ra; addi sp,sp,-64; ld a1,0(s1); ld a2,8(s1); ld a3,16(s1)",
        .leave = "sd a1,32(s1); sd a2,40(s1); sd a3,48(s1); sd a4,56(s1); addi sp,sp,64; mv ra,s2;"
                 "ret",
        .release =
            "tx.depth t0; beqz t0,1f; tx.commit; 1: sd Q,0(a0); sd Q,8(a0); sw Q,16(a0); ret",
        .back = "ret",
        .stack = "addi a5,sp,O",
        .count = "li a1,K; li a2,N; li Q,K; li s3,1+N",
        .again = "addi s3,s3,-1; bnez s3,top|addiw s3,s3,-2; bgtz s3,top",
    },
    {0},
};
