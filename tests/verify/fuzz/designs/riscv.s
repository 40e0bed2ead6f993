	.equ	HELD, 1 << 0
acquire:
	li	t1, HELD
1:	lr.w.aq	t0, (a0); bnez t0, 1b
	sc.w	t2, t1, 0(a0)
	bnez	t2, 1b
	fence	rw, rw
	mv	a0, t0
	ret
elide_begin:
	.insn	r 0x0b, 0, 0, a0, x0, x0	# tx.begin
	ret
