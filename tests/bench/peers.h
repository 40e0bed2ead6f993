// Each lock under test, behind the same verbs. Ours is Pthread, run through the preload.
#ifndef ELIDE_TESTS_BENCH_PEERS_H
#define ELIDE_TESTS_BENCH_PEERS_H

#include <absl/synchronization/mutex.h>
#include <nsync.h>
#include <oneapi/tbb/mutex.h>
#include <oneapi/tbb/spin_mutex.h>
#include <pthread.h>

/* clang-format off */
struct NoHolder {};

template <int type> struct Pthread {
    using Holder = NoHolder;
    static constexpr bool has_condition = true;
    pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    Pthread()
    {
        // Setting the default type explicitly would turn glibc's own elision off.
        pthread_mutexattr_t attr;
        pthread_mutexattr_init(&attr);
        pthread_mutexattr_settype(&attr, type);
        pthread_mutex_init(&mutex, type == PTHREAD_MUTEX_DEFAULT ? nullptr : &attr);
    }
    void lock(Holder &) { pthread_mutex_lock(&mutex); }
    void unlock(Holder &) { pthread_mutex_unlock(&mutex); }

    struct Condition {
        pthread_cond_t cond = PTHREAD_COND_INITIALIZER;
        void wait(Pthread &lock) { pthread_cond_wait(&cond, &lock.mutex); }
        void signal() { pthread_cond_signal(&cond); }
        void broadcast() { pthread_cond_broadcast(&cond); }
    };
};

struct Nsync {
    using Holder = NoHolder;
    static constexpr bool has_condition = true;
    nsync::nsync_mu mutex{};
    void lock(Holder &) { nsync_mu_lock(&mutex); }
    void unlock(Holder &) { nsync_mu_unlock(&mutex); }

    struct Condition {
        nsync::nsync_cv cond{};
        void wait(Nsync &lock) { nsync_cv_wait(&cond, &lock.mutex); }
        void signal() { nsync_cv_signal(&cond); }
        void broadcast() { nsync_cv_broadcast(&cond); }
    };
};

struct Abseil {
    using Holder = NoHolder;
    static constexpr bool has_condition = true;
    absl::Mutex mutex;
    Abseil() { absl::SetMutexDeadlockDetectionMode(absl::OnDeadlockCycle::kIgnore); }
    void lock(Holder &) { mutex.Lock(); }
    void unlock(Holder &) { mutex.Unlock(); }

    struct Condition {
        absl::CondVar cond;
        void wait(Abseil &lock) { cond.Wait(&lock.mutex); }
        void signal() { cond.Signal(); }
        void broadcast() { cond.SignalAll(); }
    };
};

// On x86, speculative_spin_mutex is rtm_mutex, which keeps its state in the holder.
template <class Mutex> struct Tbb {
    using Holder = typename Mutex::scoped_lock;
    static constexpr bool has_condition = false;
    Mutex mutex;
    void lock(Holder &holder) { holder.acquire(mutex); }
    void unlock(Holder &holder) { holder.release(); }
};
/* clang-format on */

#endif
