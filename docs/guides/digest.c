/* Two threads hash short messages with OpenSSL. Nothing here knows of elide. */
#include <openssl/evp.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { THREADS = 2, MESSAGES = 100000 };

static void *hash_messages(void *unused)
{
    unsigned char message[64] = {0}, digest[EVP_MAX_MD_SIZE];
    for (int i = 0; i < MESSAGES; i++)
        if (!EVP_Digest(message, sizeof message, digest, NULL, EVP_sha256(), NULL))
            abort();
    return unused;
}

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(void)
{
    pthread_t threads[THREADS];
    double start = seconds();
    for (int i = 0; i < THREADS; i++)
        if (pthread_create(&threads[i], NULL, hash_messages, NULL) != 0)
            abort();
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    printf("%.1f million hashes a second\n", THREADS * MESSAGES / (seconds() - start) / 1e6);
}
