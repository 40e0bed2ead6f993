/* The loads, stores and copies of instrumented code. The ABI's hints, such as RaW, are aliases. */
#include "elide/tm/copies.h"
#include "elide/tm/stm.h"

#define ALIAS(name, target) extern __typeof__(target)(name) __attribute__((alias(#target)));

static ALWAYS_INLINE void copy(void *to, const void *from, size_t size, bool shared_from,
                               bool shared_to)
{
    struct tx *tx = claim_tx();
    if (size == 0)
        return;
    if (shared_to)
        elide_stm_open_write(tx, to, size);
    if (shared_from)
        elide_stm_open_read(tx, from, size);
    memmove(to, from, size);
    if (shared_from)
        elide_stm_confirm_read(tx, from, size);
}

/* For memory that is the thread's own, and only has to be restored. */
void _ITM_LB(const void *address, size_t size)
{
    struct tx *tx = claim_tx();
    if (tx_can_roll_back(tx))
        elide_undo_save(tx, address, size);
}

/* The address need not be aligned. The slow read is apart so that the fast one needs no frame. */
// NOLINTBEGIN(bugprone-macro-parentheses): attributes cannot have any
#define BARRIERS(T, type, attributes)                                                              \
    attributes OUT_OF_LINE static type read_##T(const void *address)                               \
    {                                                                                              \
        type value;                                                                                \
        copy(&value, address, sizeof value, true, false);                                          \
        return value;                                                                              \
    }                                                                                              \
    attributes type _ITM_R##T(const void *address)                                                 \
    {                                                                                              \
        type value;                                                                                \
        memcpy(&value, address, sizeof value);                                                     \
        struct tx *tx = elide_tx;                                                                  \
        return LIKELY(tx) && stm_accept_read(tx, address, sizeof value) ? value                    \
                                                                        : read_##T(address);       \
    }                                                                                              \
    attributes void _ITM_W##T(void *address, type value)                                           \
    {                                                                                              \
        copy(address, &value, sizeof value, false, true);                                          \
    }                                                                                              \
    void _ITM_L##T(const void *address)                                                            \
    {                                                                                              \
        _ITM_LB(address, sizeof(type));                                                            \
    }                                                                                              \
    ALIAS(_ITM_RaR##T, _ITM_R##T)                                                                  \
    ALIAS(_ITM_RaW##T, _ITM_R##T)                                                                  \
    ALIAS(_ITM_RfW##T, _ITM_R##T)                                                                  \
    ALIAS(_ITM_WaR##T, _ITM_W##T)                                                                  \
    ALIAS(_ITM_WaW##T, _ITM_W##T)
// NOLINTEND(bugprone-macro-parentheses)

BARRIERS(U1, uint8_t, )
BARRIERS(U2, uint16_t, )
BARRIERS(U4, uint32_t, )
BARRIERS(U8, uint64_t, )
BARRIERS(F, float, )
BARRIERS(D, double, )
BARRIERS(E, long double, )
BARRIERS(CF, float _Complex, )
BARRIERS(CD, double _Complex, )
BARRIERS(CE, long double _Complex, )

#ifdef __x86_64__
typedef int vector64 __attribute__((vector_size(8)));
typedef int vector128 __attribute__((vector_size(16)));
typedef int vector256 __attribute__((vector_size(32)));
BARRIERS(M64, vector64, )
BARRIERS(M128, vector128, )
BARRIERS(M256, vector256, __attribute__((target("avx"))))
#endif

/* GCC uses the result as that of memcpy or memset, although the ABI declares none. */
static void *copy_in(void *to, const void *from, size_t size)
{
    copy(to, from, size, false, true);
    return to;
}

static void *copy_out(void *to, const void *from, size_t size)
{
    copy(to, from, size, true, false);
    return to;
}

static void *copy_across(void *to, const void *from, size_t size)
{
    copy(to, from, size, true, true);
    return to;
}

static void *fill(void *to, int byte, size_t size)
{
    if (size > 0)
        elide_stm_open_write(claim_tx(), to, size);
    return memset(to, byte, size);
}

#define COPY(kinds, target) ALIAS(_ITM_memcpy##kinds, target) ALIAS(_ITM_memmove##kinds, target)
#define COPIES_TO_SHARED(R, target) COPY(R##Wt, target) COPY(R##WtaR, target) COPY(R##WtaW, target)
#define COPIES_FROM_SHARED(R) COPY(R##Wn, copy_out) COPIES_TO_SHARED(R, copy_across)

COPIES_TO_SHARED(Rn, copy_in)
COPIES_FROM_SHARED(Rt)
COPIES_FROM_SHARED(RtaR)
COPIES_FROM_SHARED(RtaW)
ALIAS(_ITM_memsetW, fill)
ALIAS(_ITM_memsetWaR, fill)
ALIAS(_ITM_memsetWaW, fill)
