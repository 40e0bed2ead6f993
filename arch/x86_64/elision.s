/* Lock elision with Intel RTM (contract: arch/htm.h). */
	.text

/* An interrupt aborts with status 0, so a reserved bit is set to tell that from success. */
	.globl	elide_word_elide_begin
	.hidden	elide_word_elide_begin
	.type	elide_word_elide_begin, %function
	.p2align 4
elide_word_elide_begin:
	.cfi_startproc
	xbegin	2f
	cmpl	$0, (%rdi)
	je	1f
	xabort	$0xff
1:	xorl	%eax, %eax
	ret
2:	orl	$0x800000, %eax
	ret
	.cfi_endproc
	.size	elide_word_elide_begin, .-elide_word_elide_begin

	.globl	elide_word_elide_end
	.hidden	elide_word_elide_end
	.type	elide_word_elide_end, %function
	.p2align 4
elide_word_elide_end:
	.cfi_startproc
	xend
	ret
	.cfi_endproc
	.size	elide_word_elide_end, .-elide_word_elide_end

/* Safe under IBT and shadow stacks: these functions are only called directly. */
	.section .note.gnu.property, "a"
	.p2align 3
	.long	4, 16, 5
	.asciz	"GNU"
	.long	0xc0000002, 4, 3, 0

	.section .note.GNU-stack, "", %progbits
