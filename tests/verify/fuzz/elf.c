/*
 * Reads an ELF file or an archive, looks up names, and reads its data through its relocations.
 * Seeds to compile: tests/verify/fuzz/objects/lock.c
 */
#include <string.h>

#include "tests/verify/fuzz/target.h"
#include "verify/load/image.h"

static bool is_opaque(const char *name)
{
    return !strcmp(name, "yield");
}

static void use(void *context)
{
    struct input *input = context;
    struct source source = {"fuzz.o",
                            arena_strndup(&input->arena, (const char *)input->bytes, input->size),
                            input->size};
    if (!is_binary(&source))
        return;
    struct image *image = image_open(&input->arena, &source, 1, is_opaque);

    static const char *const names[] = {"steps", "spins", "depth", "limit", "steps@V1"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        uint64_t address;
        int size;
        if (!image_variable(image, names[i], &address, &size))
            continue;
        for (uint64_t at = address - 16; at != address + 32; at += 4) {
            image_read(image, at, at % 8 ? 4 : 8);
            image_weak_at(image, at);
        }
    }
    /* To go on to its instructions would start objdump for each input. */
    struct register_value registers[MAX_ENTRY_REGISTERS];
    image_entry_registers(image, image_function(image, "lock"), registers);
}
