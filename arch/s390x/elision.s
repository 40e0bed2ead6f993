/* Lock elision with z/Architecture transactional execution (contract: arch/htm.h). */
	.machine zEC12
	.text

/*
 * An abort restores memory and the general registers, but not f8-f15 or the floating-point
 * control word, which our caller expects to survive. They are saved in a frame that the rollback
 * brings back even though the function has returned meanwhile:
 *
 *       0  diagnostic block; the abort code at 8 stays 0 if the CPU stores none
 *     256  f8-f15
 *     320  control word
 *
 * Controls 0xff0e restore all general registers, allow floating point and access registers, and
 * turn a fault into an abort. Code 256 means busy. The status has bit 30 set, the condition code
 * in bits 29:28 and the abort code in bits 15:0.
 */
	.globl	elide_word_elide_begin
	.hidden	elide_word_elide_begin
	.type	elide_word_elide_begin, %function
	.p2align 4
elide_word_elide_begin:
	.cfi_startproc
	aghi	%r15, -328
	.cfi_adjust_cfa_offset 328
	std	%f8, 256(%r15)
	std	%f9, 264(%r15)
	std	%f10, 272(%r15)
	std	%f11, 280(%r15)
	std	%f12, 288(%r15)
	std	%f13, 296(%r15)
	std	%f14, 304(%r15)
	std	%f15, 312(%r15)
	stfpc	320(%r15)
	lghi	%r0, 0
	stg	%r0, 8(%r15)
	tbegin	0(%r15), 0xff0e
	jne	2f
	l	%r0, 0(%r2)
	ltr	%r0, %r0
	je	1f
	tabort	256
1:	lghi	%r2, 0
	aghi	%r15, 328
	.cfi_remember_state
	.cfi_adjust_cfa_offset -328
	br	%r14
	.cfi_restore_state
2:	ipm	%r2
	l	%r0, 12(%r15)
	nilf	%r2, 0x30000000
	nilf	%r0, 0xffff
	or	%r2, %r0
	oilf	%r2, 0x40000000
	llgfr	%r2, %r2
	ld	%f8, 256(%r15)
	ld	%f9, 264(%r15)
	ld	%f10, 272(%r15)
	ld	%f11, 280(%r15)
	ld	%f12, 288(%r15)
	ld	%f13, 296(%r15)
	ld	%f14, 304(%r15)
	ld	%f15, 312(%r15)
	lfpc	320(%r15)
	aghi	%r15, 328
	.cfi_adjust_cfa_offset -328
	br	%r14
	.cfi_endproc
	.size	elide_word_elide_begin, .-elide_word_elide_begin

	.globl	elide_word_elide_end
	.hidden	elide_word_elide_end
	.type	elide_word_elide_end, %function
	.p2align 4
elide_word_elide_end:
	.cfi_startproc
	tend
	br	%r14
	.cfi_endproc
	.size	elide_word_elide_end, .-elide_word_elide_end

	.section .note.GNU-stack, "", %progbits
