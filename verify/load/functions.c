#include "verify/load/functions.h"

#include <stdlib.h>
#include <string.h>

#include "verify/base/suggest.h"
#include "verify/isa/text.h"
#include "verify/load/listing.h"

/* From the C++ ABI. CaDiCaL already brings in the library that has it. */
char *__cxa_demangle(const char *name, char *buffer, size_t *length, int *status);

const char *demangled(struct arena *arena, const char *name)
{
    int status;
    char *text = starts_with(name, "_Z") ? __cxa_demangle(name, NULL, NULL, &status) : NULL;
    if (text)
        name = arena_printf(arena, "%s", text);
    free(text);
    return name;
}

/* Whether the text, blanks aside, starts with the name. Returns what follows, or NULL. */
static const char *after_name(const char *text, const char *name)
{
    for (; *(name = skip_blanks(name)); name++, text++)
        if (*(text = skip_blanks(text)) != *name)
            return NULL;
    return skip_blanks(text);
}

enum match { NO_MATCH, INNER_SCOPE, WITHOUT_PARAMETERS, EXACT };

/* Outer scopes may be left out, as may the return type of a template, and ABI tags. */
static enum match match_cxx(const char *full, const char *name)
{
    if (strstr(full, "[clone "))
        return NO_MATCH;
    int depth = 0;
    for (const char *at = full; *at; at++) {
        bool outermost = at == full || at[-1] == ' ';
        const char *rest = !depth && (outermost || at[-1] == ':') ? after_name(at, name) : NULL;
        if (rest &&
            (!*rest || *rest == '(' || starts_with(rest, "[abi:") || !strcmp(rest, "const")))
            return !outermost ? INNER_SCOPE : *rest ? WITHOUT_PARAMETERS : EXACT;
        depth += (*at == '<' || *at == '(') - (*at == '>' || *at == ')');
    }
    return NO_MATCH;
}

static enum match match(struct arena *arena, const struct label *label, const char *name)
{
    if (!strcmp(label->name, name))
        return EXACT;
    const char *full = demangled(arena, label->name);
    return full != label->name || strchr(full, '(') ? match_cxx(full, name) : NO_MATCH;
}

/* What a linker would choose comes first. */
static int rank(const struct label *label, enum match match)
{
    int binding = label->old_version ? 0 : label->local ? 1 : label->weak ? 2 : 3;
    return match ? 4 * (int)match + binding : 0;
}

static const char *describe(struct arena *arena, const struct label *label)
{
    return arena_printf(arena, "'%s%s%s' in %s", demangled(arena, label->name),
                        label->version ? "@" : "", label->version ? label->version : "",
                        label->segment->unit->name);
}

static bool is_function(const struct label *label)
{
    return label->segment->code && !is_stub(label) &&
           strcmp(label->name, label->segment->name) != 0;
}

static _Noreturn void fail_missing(const struct layout *layout, const char *name,
                                   struct position where)
{
    struct suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < layout->labels.count; i++) {
        const struct label *label = layout->labels.items[i];
        if (!strcmp(label->name, name) && label->segment->unit && !label->segment->code)
            fail(where, "'%s' is data, not a function", name);
        if (!is_function(label))
            continue;
        const char *full = demangled(layout->arena, label->name);
        suggest(&suggestion, arena_strndup(layout->arena, full, strcspn(full, "(")));
    }
    fail(where, "there is no function '%s'%s", name, suggestion.text);
}

/* In a linked file's listing, a remark with a version names a slot of the GOT and not the variable.
 */
static bool is_variable(const struct label *label)
{
    return label->segment->unit && (*label->segment->name || !strchr(label->name, '@')) &&
           !label->segment->code;
}

static const struct label *find_best(const struct layout *layout, const char *name,
                                     bool (*wanted)(const struct label *), struct position where)
{
    struct arena *arena = layout->arena;
    const char *mark = strchr(name, '@'), *version = mark ? mark + 1 + (mark[1] == '@') : NULL;
    const char *bare = mark ? arena_strndup(arena, name, (size_t)(mark - name)) : name;
    const struct label *best = NULL, *rival = NULL;
    int best_rank = 0;
    for (size_t i = 0; *bare && i < layout->labels.count; i++) {
        const struct label *label = layout->labels.items[i];
        if (!wanted(label) || (version && !(label->version && !strcmp(label->version, version))))
            continue;
        int this_rank = rank(label, match(arena, label, bare));
        if (this_rank > best_rank) {
            best = label, best_rank = this_rank, rival = NULL;
        } else if (best && this_rank == best_rank && label_address(label) != label_address(best)) {
            /* Of the global definitions in ELF files, a linker takes the first. */
            bool global = label->weak || (label->segment->unit->kind == UNIT_ELF && !label->local);
            if (!global || strcmp(label->name, best->name) != 0)
                rival = label;
        }
    }
    if (rival)
        fail(where, "'%s' could be %s or %s", name, describe(arena, best), describe(arena, rival));
    return best;
}

const struct label *find_variable(const struct layout *layout, const char *name,
                                  struct position where)
{
    return find_best(layout, name, is_variable, where);
}

static bool has_word(const char *text, const char *word)
{
    for (size_t length; *text; text += length ? length : 1) {
        text += *text == '$';
        length = name_length(text);
        if (length == strlen(word) && !strncmp(text, word, length))
            return true;
        if (!*text)
            break;
    }
    return false;
}

bool is_mentioned(const struct layout *layout, const char *name)
{
    for (size_t i = 0; *name && i < layout->segments.count; i++) {
        const struct segment *segment = layout->segments.items[i];
        for (size_t j = 0; j < segment->relocations.count; j++)
            if (segment->relocations.items[j].name &&
                !strcmp(segment->relocations.items[j].name, name))
                return true;
        for (size_t j = 0; j < segment->statements.count; j++) {
            const struct statement *statement = &segment->statements.items[j];
            if (has_word(statement->value ? statement->value : statement->written.text, name))
                return true;
        }
    }
    return false;
}

bool has_function(const struct layout *layout, const char *name, struct position where)
{
    const struct label *best = find_best(layout, name, is_function, where);
    return best && !best->indirect;
}

const struct label *find_function(const struct layout *layout, const char *name,
                                  struct position where)
{
    const struct label *best = find_best(layout, name, is_function, where);
    if (!best)
        fail_missing(layout, name, where);
    if (best->indirect)
        fail(where,
             "'%s' is an indirect function: the loader chooses its code; name one of the "
             "functions that it chooses from",
             name);
    return best;
}
