#include "verify/check/prune.h"

#include "verify/check/block.h"

enum { MAX_MATCH_STEPS = 100000 };

struct pruner {
    const struct model_traits *traits;
    VECTOR(uint32_t) read; /* the values that the remaining paths read */
};

/* An attempt to find the steps of `small` among those of `large`. */
struct match {
    const struct pruner *pruner;
    const struct path *small, *large;
    int image[MAX_EVENTS];
    int budget;
};

bool prune_is_sound(const struct model_traits *traits)
{
    bitset edges = BIT(REL_ADDR) | BIT(REL_DATA) | BIT(REL_CTRL);
    return traits->closed_under_deletion && (traits->monotone_primitives & edges) == edges;
}

static bool is_read(const struct pruner *p, uint32_t value)
{
    for (size_t i = 0; i < p->read.count; i++)
        if (p->read.items[i] == value)
            return true;
    return false;
}

/* Deleting the step leaves every remaining read with its source. */
static bool can_delete(const struct pruner *p, const struct step *step)
{
    return step->kind == STEP_LOCAL ||
           (step->kind == STEP_EVENT && !(HAS(step->tags, TAG_W) && is_read(p, step->value)));
}

/* Whether the edges from `small`, renamed, are among those from `large` or can be made so. */
static bool edges_match(const struct match *m, enum primitive kind, bitset small, bitset large,
                        int matched)
{
    bitset image = 0, all = 0;
    for (int i = 0; i < matched; i++) {
        image |= (bitset)HAS(small, i) << m->image[i];
        all |= BIT(m->image[i]);
    }
    return HAS(m->pruner->traits->monotone_primitives, kind) ? !(image & ~large)
                                                             : image == (large & all);
}

static bool steps_match(const struct match *m, const struct step *a, const struct step *b,
                        int matched)
{
    if (a->kind != b->kind || a->kind != STEP_EVENT)
        return a->kind == b->kind;
    bitset droppable = m->pruner->traits->monotone_tags & ~(BIT(TAG_R) | BIT(TAG_W) | BIT(TAG_F));
    return !(a->tags & ~b->tags) && !(b->tags & ~a->tags & ~droppable) &&
           (HAS(a->tags, TAG_F) || a->value == b->value) &&
           edges_match(m, REL_ADDR, a->addr, b->addr, matched) &&
           edges_match(m, REL_DATA, a->data, b->data, matched) &&
           edges_match(m, REL_CTRL, a->ctrl, b->ctrl, matched) &&
           edges_match(m, REL_RMW, a->rmw, b->rmw, matched) &&
           edges_match(m, REL_AMO, a->amo ? a->rmw : 0, b->amo ? b->rmw : 0, matched);
}

/* Steps i and j are next, and so are events `matched` and `passed`. Giving up is safe. */
static bool embeds(struct match *m, int i, int j, int matched, int passed)
{
    while (i < m->small->step_count && m->small->steps[i].kind == STEP_LOCAL)
        i++;
    for (; j < m->large->step_count && m->budget-- > 0; j++) {
        const struct step *step = &m->large->steps[j];
        int event = step->kind == STEP_EVENT;
        if (i < m->small->step_count && steps_match(m, &m->small->steps[i], step, matched)) {
            if (event)
                m->image[matched] = passed;
            if (embeds(m, i + 1, j + 1, matched + event, passed + event))
                return true;
        }
        if (!can_delete(m->pruner, step))
            return false;
        passed += event;
    }
    return i == m->small->step_count && j == m->large->step_count &&
           edges_match(m, REL_CTRL, m->small->ctrl_out, m->large->ctrl_out, matched);
}

static bool subsumes(const struct pruner *p, const struct path *small, const struct path *large)
{
    struct match m = {p, small, large, .budget = MAX_MATCH_STEPS};
    return small->outcome == large->outcome && small->in_transaction == large->in_transaction &&
           small->event_count <= large->event_count && embeds(&m, 0, 0, 0, 0);
}

/* A call that does not succeed matters only through what it writes or leaves open. */
static bool is_harmless_failure(const struct pruner *p, const struct path *path)
{
    if (path->outcome != OUTCOME_REFUSED && path->outcome != OUTCOME_STUCK)
        return false;
    if (path->outcome == OUTCOME_REFUSED && depth_after(path, 0) != 0)
        return false;
    for (int i = 0; i < path->step_count; i++)
        if (path->steps[i].kind == STEP_EVENT && !can_delete(p, &path->steps[i]))
            return false;
    return true;
}

static int weight(const struct path *path)
{
    return path->retries * (1 << 16) + path->step_count;
}

static struct path_list prune_role(struct arena *arena, const struct pruner *p,
                                   struct path_list all, bool entering)
{
    struct path *kept = NEW(arena, struct path, all.count);
    int count = 0;
    for (const struct path *path = all.paths; path < all.paths + all.count; path++) {
        bool covered = entering && is_harmless_failure(p, path);
        for (int i = 0; i < count && !covered; i++)
            covered = subsumes(p, &kept[i], path) &&
                      !(weight(path) < weight(&kept[i]) && subsumes(p, path, &kept[i]));
        if (covered)
            continue;
        int left = 0;
        for (int i = 0; i < count; i++)
            if (!subsumes(p, path, &kept[i]))
                kept[left++] = kept[i];
        kept[left] = *path;
        count = left + 1;
    }
    return (struct path_list){count, kept};
}

static void note_reads(struct arena *arena, struct pruner *p, struct path_list list)
{
    for (const struct path *path = list.paths; path < list.paths + list.count; path++)
        for (const struct step *s = path->steps; s < path->steps + path->step_count; s++)
            if (s->kind == STEP_EVENT && HAS(s->tags, TAG_R) && !is_read(p, s->value))
                *PUSH(arena, p->read) = s->value;
}

/* Whether elide_end is only ever called inside a transaction. */
static bool always_elides(const struct design *design)
{
    static const int least_change[ROLE_COUNT] = {[ROLE_ELIDE_BEGIN] = 1, [ROLE_ELIDE_END] = -1};
    for (int role = 0; role < ROLE_COUNT; role++) {
        struct path_list list = design->roles[role];
        for (const struct path *path = list.paths; path < list.paths + list.count; path++)
            if ((path->outcome == OUTCOME_DONE || path->outcome == OUTCOME_BROKEN) &&
                depth_after(path, 0) < least_change[role])
                return false;
    }
    return true;
}

static struct path_list only_in_transaction(struct arena *arena, struct path_list all)
{
    struct path *kept = NEW(arena, struct path, all.count);
    int count = 0;
    for (int i = 0; i < all.count; i++)
        if (all.paths[i].in_transaction)
            kept[count++] = all.paths[i];
    return (struct path_list){count, kept};
}

/* Guess that no value is read, and prune again until the paths that remain bear the guess out. */
const struct design *prune_paths(struct arena *arena, const struct design *design,
                                 const struct model_traits *traits)
{
    struct design *pruned = NEW(arena, struct design, 1);
    *pruned = *design;
    struct pruner p = {.traits = traits};
    struct design reachable = *design;
    if (always_elides(design))
        reachable.roles[ROLE_ELIDE_END] = only_in_transaction(arena, design->roles[ROLE_ELIDE_END]);

    size_t guessed;
    do {
        guessed = p.read.count;
        for (int role = 0; role < ROLE_COUNT; role++)
            pruned->roles[role] = prune_role(arena, &p, reachable.roles[role],
                                             role == ROLE_ACQUIRE || role == ROLE_ELIDE_BEGIN);
        for (int role = 0; role < ROLE_COUNT; role++)
            note_reads(arena, &p, pruned->roles[role]);
    } while (p.read.count > guessed);
    return pruned;
}
