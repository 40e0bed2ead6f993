/* One step of one thread: up to its second access to shared memory, or to the end of its call. */
#ifndef VERIFY_EXPLORE_STEP_H
#define VERIFY_EXPLORE_STEP_H

#include "verify/explore/explorer.h"
#include "verify/explore/state.h"

enum { MAX_PICKS = 7 };

/* The outcome of each choice in a step. 0 is the usual one, and stands for any that is too large.
 */
struct move {
    uint8_t thread, picks[MAX_PICKS];
};

enum step_end {
    STEP_DONE,
    STEP_OVERLAPS,   /* done, and the thread has had data that another is in the middle of */
    STEP_DEAD,       /* the transaction aborts, or the program ends */
    STEP_FAULTS,     /* the code goes wrong, or cannot be read */
    STEP_MISALIGNED, /* likewise, which may only show that the lock cannot be at this address */
    STEP_TOO_LARGE,
    STEP_LEARNT, /* more memory is shared than was thought, so the states so far are void */
};

struct deed_list {
    VECTOR(struct deed) deeds;
    int places[MAX_THREADS]; /* each one's last instruction that is the design's own */
};

/* Set the first group of fields and zero the rest. */
struct stepper {
    struct explorer *explorer;
    struct platform *platform;
    struct snapshot *snapshot;
    bool quiet;               /* it notes no facts */
    struct deed_list *record; /* or NULL. Its deeds go in the platform's arena. */

    /* Of the last step. */
    struct move move;
    uint8_t options[MAX_PICKS]; /* how many each choice had */
    int pick_count;
    bool fair; /* it may be repeated for ever in a hang */
    enum step_end end;
    const char *cause; /* of a fault */
    int victim, mutex; /* of an overlap */

    struct machine machine;
    int thread;
    struct standing *standing;
    struct thread_state *own;
    int noticeable; /* how many things it has done that others can notice */
    bool initialising;
};

/* Makes the state in which the threads start. */
enum step_end start_threads(struct stepper *s, int thread_count);

/* After any end but the first two, the snapshot is spoilt. */
enum step_end take_step(struct stepper *s, struct move move);

/* The next move of the same thread from the state of the last step. False if there is none. */
bool next_move(const struct stepper *s, struct move *move);

/* The rest is for step.c, client.c and kernel.c. */

int choose(struct stepper *s, int options);
void end_step(struct stepper *s, enum step_end end, const char *cause);

/* Call it before what others can notice. If that is for the next step, it pauses and says no. */
bool may_proceed(struct stepper *s);

/* These make no deed and no fact. */
uint64_t read_memory(struct stepper *s, uint64_t address, int size);
void write_memory(struct stepper *s, uint64_t address, int size, uint64_t value);

/* NULL unless the deeds are recorded. */
struct deed *add_deed(struct stepper *s, enum deed_kind kind);

/* client.c */
void begin_call(struct stepper *s);
void enter_function(struct stepper *s, int entry, int mutex);
void forget_call(struct stepper *s);
void finish_client_call(struct stepper *s);
void note_program_end(struct stepper *s);
void find_overlap(struct stepper *s);

/* kernel.c. The result of the OP_CALL or OP_SYSTEM_CALL in hand, given its first operand. */
uint64_t call_kernel(struct stepper *s, uint64_t first);

#endif
