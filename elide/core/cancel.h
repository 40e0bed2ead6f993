/* What glibc's own cancellation points do, and pthread_setcanceltype does not. */
#ifndef ELIDE_CANCEL_H
#define ELIDE_CANCEL_H

#pragma GCC visibility push(hidden)

void elide_cancel_start(void);

/* Call it on going back to deferred cancellation. A request on its way is then pending. */
void elide_cancel_settle(void);

#pragma GCC visibility pop

#endif
