/* "Did you mean": the known name nearest to a mistyped one. */
#ifndef VERIFY_BASE_SUGGEST_H
#define VERIFY_BASE_SUGGEST_H

/* Initialise with the typed name alone, and offer each candidate. */
struct suggestion {
    const char *typed;
    int distance;
    char text[96]; /* "; did you mean 'x'?", or empty if nothing was near: append it to an error */
};

void suggest(struct suggestion *suggestion, const char *candidate);

#endif
