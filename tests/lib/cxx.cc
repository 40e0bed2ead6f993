// An ordinary C++ program, which prints a result that does not depend on scheduling. With
// WITH_ELIDE_API it also locks an elide_mutex_t through the standard guards.
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <future>
#include <iostream>
#include <mutex>
#include <thread>
#include <vector>

using namespace std::chrono_literals;

#ifdef WITH_ELIDE_API
#include <elide.h>

class Mutex
{
  public:
    void lock()
    {
        elide_mutex_lock(&mutex);
    }
    void unlock()
    {
        elide_mutex_unlock(&mutex);
    }

  private:
    elide_mutex_t mutex = ELIDE_MUTEX_INITIALIZER;
};
#else
using Mutex = std::mutex;
#endif

namespace
{

long sum_through_a_queue()
{
    std::mutex mutex;
    std::condition_variable ready;
    std::deque<long> queue;
    Mutex total_mutex;
    long total = 0;
    auto consume = [&] {
        for (;;) {
            std::unique_lock lock(mutex);
            while (!ready.wait_for(lock, 1h, [&] { return !queue.empty(); }))
                continue;
            long item = queue.front();
            if (item < 0)
                return;
            queue.pop_front();
            lock.unlock();
            std::scoped_lock guard(total_mutex);
            total += item;
        }
    };
    std::vector<std::future<void>> consumers(6);
    for (auto &consumer : consumers)
        consumer = std::async(std::launch::async, consume);
    for (long item = 50000; item >= -1; item--) {
        std::scoped_lock guard(mutex);
        queue.push_back(item);
        item < 0 ? ready.notify_all() : ready.notify_one();
    }
    consumers.clear();
    return total;
}

// libstdc++ makes these with pthread_mutex_clocklock and pthread_cond_clockwait.
bool time_outs_expire()
{
    std::recursive_timed_mutex mutex;
    std::condition_variable_any never;
    std::unique_lock outer(mutex);
    bool taken = std::async(std::launch::async, [&] { return mutex.try_lock_for(2ms); }).get();
    bool relocked = std::unique_lock(mutex, 2ms).owns_lock();
    return !taken && relocked && !never.wait_for(outer, 2ms, [] { return false; });
}

// Cancellation unwinds through the library's wait and runs destructors, with the mutex held.
bool cancellation_unwinds()
{
    static std::mutex mutex;
    static std::atomic<bool> waiting;
    auto wait_for_ever = [](void *) -> void * {
        static pthread_cond_t never = PTHREAD_COND_INITIALIZER;
        std::unique_lock lock(mutex);
        for (waiting = true;;)
            pthread_cond_wait(&never, mutex.native_handle());
    };
    pthread_t thread;
    pthread_create(&thread, nullptr, wait_for_ever, nullptr);
    while (!waiting)
        std::this_thread::yield();
    std::this_thread::sleep_for(5ms);
    void *result = nullptr;
    pthread_cancel(thread);
    pthread_join(thread, &result);
    return result == PTHREAD_CANCELED && std::unique_lock(mutex, std::try_to_lock).owns_lock();
}

} // namespace

int main()
{
    std::cout << sum_through_a_queue() << ' ' << time_outs_expire() << ' ' << cancellation_unwinds()
              << '\n';
}
