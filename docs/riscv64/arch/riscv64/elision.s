	.text
	.globl	elide_word_elide_begin, elide_word_elide_end

elide_word_elide_begin:
	.insn	r 0x0b, 0, 0, t0, x0, x0	# tx.begin t0
	bnez	t0, 1f
	lw	t1, (a0)
	beqz	t1, 1f
	.insn	r 0x0b, 2, 0, x0, x0, x0	# tx.abort
1:	mv	a0, t0
	ret

elide_word_elide_end:
	.insn	r 0x0b, 1, 0, x0, x0, x0	# tx.commit
	ret

	.section .note.GNU-stack, "", @progbits
