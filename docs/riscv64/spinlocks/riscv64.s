	.text
	.globl	elide_riscv64_acquire, elide_riscv64_release
	.globl	elide_word_solo_acquire, elide_word_solo_release

elide_riscv64_acquire:
	li	t1, 1
1:	lr.w.aq	t0, (a0)
	bnez	t0, 2f
	sc.w	t2, t1, (a0)
	bnez	t2, 1b
2:	mv	a0, t0
	ret

elide_riscv64_release:
	amoswap.w.rl a0, zero, (a0)
	ret

elide_word_solo_acquire:
	lw	t0, (a0)
	bnez	t0, 1f
	li	t1, 1
	sw	t1, (a0)
1:	mv	a0, t0
	ret

elide_word_solo_release:
	sw	zero, (a0)
	ret

	.section .note.GNU-stack, "", @progbits
