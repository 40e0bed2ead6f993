/*
 * Lock elision with POWER HTM (contract: arch/htm.h).
 *
 * The power-tm model does not treat a transaction as one event when writes propagate, so a single
 * read of the word is not enough: the transaction reads it at both ends, with barriers between
 * those reads and the region. tabort. takes its code from a register other than r0; 0x02 means
 * busy, and being even it is not persistent.
 */
	.abiversion 2
	.machine power8
	.text

/* The status is TEXASRU (SPR 131), with a reserved bit set so that it is never 0. */
	.globl	elide_word_elide_begin
	.hidden	elide_word_elide_begin
	.type	elide_word_elide_begin, %function
	.p2align 4
elide_word_elide_begin:
	.cfi_startproc
	tbegin.	0
	beq-	2f
	lwz	4, 0(3)
	cmpwi	4, 0
	beq+	1f
	li	4, 0x02
	tabort.	4
1:	isync
	li	3, 0
	blr
2:	mfspr	3, 131
	ori	3, 3, 2
	blr
	.cfi_endproc
	.size	elide_word_elide_begin, .-elide_word_elide_begin

	.globl	elide_word_elide_end
	.hidden	elide_word_elide_end
	.type	elide_word_elide_end, %function
	.p2align 4
elide_word_elide_end:
	.cfi_startproc
	sync
	lwz	4, 0(3)
	cmpwi	4, 0
	beq+	1f
	li	4, 0x02
	tabort.	4
1:	tend.	0
	blr
	.cfi_endproc
	.size	elide_word_elide_end, .-elide_word_elide_end

	.section .note.GNU-stack, "", %progbits
