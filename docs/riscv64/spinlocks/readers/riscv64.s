	.text
	.globl	elide_slot_note, elide_slot_note_fenced, elide_slot_clear, elide_slot_peek
	.globl	elide_slot_barrier, elide_state_look, elide_state_swap

elide_slot_note:	sd a2, (a1); lw a0, (a0); fence r, rw; ret
elide_slot_note_fenced:	sd a2, (a1); fence rw, rw; lw a0, (a0); fence r, rw; ret
elide_slot_clear:	fence rw, w; sd zero, (a0); ret
elide_slot_peek:	ld a0, (a0); fence r, rw; ret
elide_slot_barrier:	li a7, 283; li a0, 8; li a1, 0; ecall; ret
elide_state_look:	lw a0, (a0); fence r, rw; ret
elide_state_swap:
1:	lr.w.aqrl t0, (a0)
	bne	t0, a1, 2f
	sc.w.aqrl t1, a2, (a0)
	bnez	t1, 1b
2:	mv	a0, t0
	ret

	.section .note.GNU-stack, "", @progbits
