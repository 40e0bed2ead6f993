# What it swaps in is kept below the stack pointer, where usleep may overwrite it.
	.text
	.globl lock, unlock
lock:	pushq %rbx
	subq $16, %rsp
	movq %rdi, %rbx
	movq $1, -48(%rsp)
1:	movq -48(%rsp), %rax
	xchgq %rax, (%rbx)
	testq %rax, %rax
	jz 2f
	movl $1, %edi
	call usleep@PLT
	jmp 1b
2:	addq $16, %rsp
	popq %rbx
	ret
unlock:	movq $0, (%rdi)
	ret
