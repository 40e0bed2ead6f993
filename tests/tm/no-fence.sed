# Neither a commit nor an acquire waits for older transactions.
s/^    if (privatise)$/    if (privatise \&\& false)/
s/fence(domain, time - 1);/(void)domain, (void)time;/
