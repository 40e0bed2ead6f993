/* The lock is in s0, the slot in s1 and the thread's number in s2. */
.macro function name
	.globl \name
\name:	addi sp, sp, -32; sd ra, 0(sp); sd s0, 8(sp); sd s1, 16(sp); sd s2, 24(sp)
	mv s0, a0; call elide_thread_number; sext.w s2, a0
.endm
.macro finish result
	li a0, \result; ld ra, 0(sp); ld s0, 8(sp); ld s1, 16(sp); ld s2, 24(sp); addi sp, sp, 32; ret
.endm
.macro own_slot none
	addi s1, s0, 8; beqz s2, 5f; addi s1, s0, 16; li t0, 1; bne s2, t0, \none; 5:
.endm
.macro on_lock sequence, offset
	addi a0, s0, \offset; jal \sequence
.endm
.macro on_slot sequence
	mv a0, s1; jal \sequence
.endm
.macro note sequence
	mv a0, s0; mv a1, s1; li a2, 1; jal \sequence
.endm
.macro swap from, to
	mv a0, s0; li a1, \from; li a2, \to; jal elide_state_swap
.endm
.macro unless value, label
	li t0, \value; bne a0, t0, \label
.endm
.macro unless_first label
	bnez s2, \label
.endm
