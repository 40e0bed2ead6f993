# Makes any backend's elision.s take the lock word to be free, without reading it.
s/cmpl\t$0, (%rdi)/xorl\t%eax, %eax/
s/ldr\tw2, \[x0\]/mov\tw2, #0/
s/lwz\t4, 0(3)/li\t4, 0/
s/l\t%r0, 0(%r2)/lhi\t%r0, 0/
