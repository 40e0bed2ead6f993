// The swap that takes the lock is relaxed. One on the stack, which acquires and releases, orders it.
	.text
	.globl lock, unlock
lock:	mov w2, #1
1:	swp w2, w1, [x0]
	cbnz w1, 1b
	sub sp, sp, #16
	swpal w2, w1, [sp]
	add sp, sp, #16
	ret
unlock:	stlr wzr, [x0]
	ret
