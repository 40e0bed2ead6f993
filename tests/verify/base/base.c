/* Input decoding, atomic output, errors and suggestions. */
#include "tests/verify/testing.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#include "verify/base/output.h"
#include "verify/base/source.h"
#include "verify/base/suggest.h"

struct bytes {
    const char *data;
    size_t size;
};
#define BYTES(literal)                                                                             \
    {                                                                                              \
        literal, sizeof(literal) - 1                                                               \
    }

static void every_encoding_gives_the_same_text(void **state)
{
    static const struct bytes forms[] = {
        BYTES("a\xc3\xa9\nb\n"),
        BYTES("a\xc3\xa9\r\nb"),
        BYTES("a\xc3\xa9\rb\r"),
        BYTES("\xef\xbb\xbf"
              "a\xc3\xa9\nb\n\x1a"),
        BYTES("a\xe9\nb\n"),
        BYTES("\xff\xfe"
              "a\0\xe9\0\r\0\n\0b\0"),
        BYTES("\xfe\xff\0a\0\xe9\0\n\0b"),
        BYTES("a\0\xe9\0\n\0b\0"),
        BYTES("\xff\xfe\0\0a\0\0\0\xe9\0\0\0\n\0\0\0b\0\0\0"),
    };
    for (size_t i = 0; i < COUNT_OF(forms); i++)
        assert_string_equal(source_decode(*state, "f", forms[i].data, forms[i].size).text,
                            "a\xc3\xa9\nb\n");
}

static void any_bytes_become_valid_utf8(void **state)
{
    uint64_t seed = 1;
    for (int round = 0; round < 5000; round++) {
        unsigned char bytes[12];
        for (size_t i = 0; i < sizeof bytes; i++)
            bytes[i] = (unsigned char)(1 + random_below(&seed, 255));
        struct source source = source_decode(*state, "f", bytes, sizeof bytes);
        assert_int_equal(strlen(source.text), source.length);
        assert_string_equal(valid_utf8(*state, source.text), source.text);
        assert_null(strchr(source.text, '\r'));
    }
    assert_string_not_equal(valid_utf8(*state, "\xed\xa0\x80"), "\xed\xa0\x80");
}

static void decode_binary(void *arena)
{
    source_decode(arena, "f.s", "one\nt\xc3\xa9\0", 8);
}

static void binary_data_is_refused_with_its_place(void **state)
{
    struct error error;
    assert_false(attempt(decode_binary, *state, &error));
    assert_string_equal(error.text, "f.s:2:3: error: a NUL byte: this is not a text file");
}

static void write_page(void *path)
{
    struct output output;
    output_open(&output);
    fprintf(output.stream, "%4095s\n", "new");
    output_close(&output, path);
}

static void a_failed_write_leaves_the_old_file(void **state)
{
    char folder[] = "/tmp/elide-output-XXXXXX";
    assert_non_null(mkdtemp(folder));
    char *path = arena_printf(*state, "%s/out", folder);
    FILE *old = fopen(path, "w");
    fputs("old\n", old);
    fclose(old);

    struct rlimit limit;
    struct error error;
    getrlimit(RLIMIT_FSIZE, &limit);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){100, limit.rlim_max});
    bool written = attempt(write_page, path, &error);
    setrlimit(RLIMIT_FSIZE, &limit);
    assert_false(written);
    assert_string_equal(source_read(*state, path).text, "old\n");

    assert_true(attempt(write_page, path, &error));
    assert_int_equal(source_read(*state, path).length, 4096);
    assert_false(attempt(write_page, "/dev/full", &error));
    assert_non_null(strstr(error.text, "No space left"));
    unlink(path);
    assert_int_equal(rmdir(folder), 0); /* so no temporary file was left */
}

static void only_near_names_are_suggested(void **state)
{
    (void)state;
    struct suggestion near = {.typed = "amrv8"}, far = {.typed = "sparc"};
    static const char *const names[] = {"armv8-dmb", "armv8", "power"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        suggest(&near, names[i]);
        suggest(&far, names[i]);
    }
    assert_string_equal(near.text, "; did you mean 'armv8'?");
    assert_string_equal(far.text, "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_encoding_gives_the_same_text),
        cmocka_unit_test(any_bytes_become_valid_utf8),
        cmocka_unit_test(binary_data_is_refused_with_its_place),
        cmocka_unit_test(a_failed_write_leaves_the_old_file),
        cmocka_unit_test(only_near_names_are_suggested),
    };
    return cmocka_run_group_tests(tests, open_arena, close_arena);
}
