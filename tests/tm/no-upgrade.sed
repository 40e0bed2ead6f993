# A transaction restarts in order to become irrevocable.
s/return atomic_compare_exchange_strong(&elide_domains\[tx->domain\].closed, .*/return tx \&\& none;/
