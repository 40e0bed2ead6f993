#include "verify/explore/state.h"

#include <assert.h>
#include <string.h>

static_assert(sizeof(struct standing) == 32, "a standing is compared as bytes");

static int first_from(const struct words *words, uint64_t address)
{
    int low = 0;
    for (int high = words->count; low < high;) {
        int middle = (low + high) / 2;
        if (words->items[middle].address < address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const uint64_t *words_find(const struct words *words, uint64_t address)
{
    int at = first_from(words, address);
    return at < words->count && words->items[at].address == address ? &words->items[at].value
                                                                    : NULL;
}

static void move_tail(struct words *words, int from, int to)
{
    memmove(words->items + to, words->items + from,
            (size_t)(words->count - from) * sizeof *words->items);
    words->count += to - from;
}

bool words_set(struct words *words, uint64_t address, uint64_t value)
{
    int at = first_from(words, address);
    if (at == words->count || words->items[at].address != address) {
        if (words->count == MAX_WORDS)
            return false;
        move_tail(words, at, at + 1);
    }
    words->items[at] = (struct written_word){address, value};
    return true;
}

void words_erase(struct words *words, uint64_t from, uint64_t to)
{
    move_tail(words, first_from(words, to), first_from(words, from));
}

/* A thread is this, then the registers that are not junk, then its words. */
struct packed_thread {
    int32_t next;
    int16_t micro, depth;
    bitset kept[2];
};

/* A state is this, then the standings, then the shared words. */
struct packed_state {
    int32_t threads[MAX_THREADS], thread_count;
};

struct packet {
    size_t size;
    char bytes[sizeof(struct packed_thread) + sizeof(struct thread_state)];
};

static void append(struct packet *packet, const void *bytes, size_t size)
{
    assert(packet->size + size <= sizeof packet->bytes);
    memcpy(packet->bytes + packet->size, bytes, size);
    packet->size += size;
}

static void append_words(struct packet *packet, const struct words *words)
{
    append(packet, words->items, (size_t)words->count * sizeof *words->items);
}

static void restore_words(struct words *words, const struct interned *key, const void *start)
{
    size_t size = key->size - (size_t)((const char *)start - (const char *)key->bytes);
    words->count = (int)(size / sizeof *words->items);
    memcpy(words->items, start, size);
}

static uint64_t usual_value(const struct state_table *table, int reg)
{
    return reg < RESERVATION ? table->junk : 0;
}

static int thread_number(struct state_table *table, const struct thread_state *thread)
{
    const struct processor *p = &thread->processor;
    struct packed_thread head = {p->next, p->micro, p->depth, {0}};
    struct packet packet;
    packet.size = sizeof head;
    for (int reg = 0, end = p->micro ? FIRST_SYMBOLIC : RESERVATION; reg < end; reg++) {
        if (p->registers[reg] != usual_value(table, reg)) {
            head.kept[reg / 64] |= BIT(reg % 64);
            append(&packet, &p->registers[reg], sizeof(uint64_t));
        }
    }
    memcpy(packet.bytes, &head, sizeof head);
    append_words(&packet, &thread->memory);
    return intern(table->arena, &table->threads, packet.bytes, packet.size, NULL);
}

static void restore_thread(const struct state_table *table, int number, struct thread_state *thread)
{
    const struct interned *key = &table->threads.keys.items[number];
    const struct packed_thread *head = key->bytes;
    const uint64_t *values = (const uint64_t *)(head + 1);
    struct processor *p = &thread->processor;
    p->next = head->next;
    p->micro = head->micro;
    p->depth = head->depth;
    for (int reg = 0, end = p->micro ? FIRST_SYMBOLIC : RESERVATION; reg < end; reg++)
        p->registers[reg] = usual_value(table, reg);
    for (int half = 0; half < 2; half++)
        FOR_EACH_BIT (reg, head->kept[half])
            p->registers[64 * half + reg] = *values++;
    restore_words(&thread->memory, key, values);
}

static const struct packed_state *head_of(const struct state_table *table, int state)
{
    return table->states.keys.items[state].bytes;
}

int state_number(struct state_table *table, const struct snapshot *snapshot, int thread, int like)
{
    struct packed_state head = {.thread_count = snapshot->thread_count};
    for (int t = 0; t < snapshot->thread_count; t++)
        head.threads[t] = thread == ALL_THREADS || thread == t
                              ? thread_number(table, &snapshot->threads[t])
                              : head_of(table, like)->threads[t];
    struct packet packet;
    packet.size = 0;
    append(&packet, &head, sizeof head);
    append(&packet, snapshot->standings, (size_t)head.thread_count * sizeof(struct standing));
    append_words(&packet, &snapshot->memory);
    return intern(table->arena, &table->states, packet.bytes, packet.size, NULL);
}

const struct standing *state_standings(const struct state_table *table, int state)
{
    return (const struct standing *)(head_of(table, state) + 1);
}

void state_restore(const struct state_table *table, int state, int thread,
                   struct snapshot *snapshot)
{
    const struct packed_state *head = head_of(table, state);
    const struct standing *standings = state_standings(table, state);
    snapshot->thread_count = head->thread_count;
    memcpy(snapshot->standings, standings, (size_t)head->thread_count * sizeof *standings);
    restore_words(&snapshot->memory, &table->states.keys.items[state],
                  standings + head->thread_count);
    for (int t = 0; t < head->thread_count; t++)
        if (thread == ALL_THREADS || thread == t)
            restore_thread(table, head->threads[t], &snapshot->threads[t]);
}

int transacting_thread(const struct standing *standings, int thread_count)
{
    for (int t = 0; t < thread_count; t++)
        if (standings[t].depth)
            return t;
    return -1;
}
