#include "verify/isa/x86_operand.h"

#include <string.h>
#include <strings.h>

/* By the logarithm of their size. */
static const char *const register_names[4][16] = {
    {"al", "cl", "dl", "bl", "spl", "bpl", "sil", "dil", "r8b", "r9b", "r10b", "r11b", "r12b",
     "r13b", "r14b", "r15b"},
    {"ax", "cx", "dx", "bx", "sp", "bp", "si", "di", "r8w", "r9w", "r10w", "r11w", "r12w", "r13w",
     "r14w", "r15w"},
    {"eax", "ecx", "edx", "ebx", "esp", "ebp", "esi", "edi", "r8d", "r9d", "r10d", "r11d", "r12d",
     "r13d", "r14d", "r15d"},
    {"rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi", "r8", "r9", "r10", "r11", "r12", "r13",
     "r14", "r15"},
};

bool x86_find_register(const char *name, struct register_name *found)
{
    for (int scale = 3; scale >= 0; scale--) {
        for (int reg = 0; reg < 16; reg++) {
            if (!strcmp(register_names[scale][reg], name)) {
                *found = (struct register_name){reg, 1 << scale};
                return true;
            }
        }
    }
    return false;
}

const char *x86_register_text(struct arena *arena, int reg, int size, enum syntax syntax)
{
    return arena_printf(arena, "%s%s", syntax == SYNTAX_INTEL ? "" : "%",
                        register_names[__builtin_ctz((unsigned)size)][reg]);
}

/* A listing does not name its syntax, but each instruction shows it. Decided before any cutting. */
static bool is_att(struct lowering *l)
{
    if (l->syntax == SYNTAX_DETECT) {
        l->syntax = SYNTAX_INTEL;
        for (int i = 0; i < l->count; i++)
            if (strchr(l->operands[i], '%') || strchr("$(", l->operands[i][0]))
                l->syntax = SYNTAX_ATT;
        for (int i = 0; i < l->count; i++)
            if (strchr(l->operands[i], '[') ||
                (*l->operands[i] != '%' && is_register(l, l->operands[i])))
                l->syntax = SYNTAX_INTEL;
    }
    return l->syntax == SYNTAX_ATT;
}

/* What a base or an index adds to an address. In a litmus test it may be a location's name. */
static struct term address_part(struct lowering *l, const char *text)
{
    if (!strcasecmp(text + (*text == '%'), "rip"))
        return unknown(l, UINT64_MAX);
    if (*text != '%' && !is_register(l, text))
        return parse_immediate(l, text);
    struct register_name name = parse_register(l, text);
    return zero_extend(l, name.size, register_term(name.reg));
}

/* displacement(base, index, scale) */
static struct term att_address(struct lowering *l, char *text)
{
    char *inside = split_brackets(text, '(', ')'), *parts[3];
    if (!inside)
        return parse_immediate(l, text);
    int count = split_list(l, inside, parts, 3);
    if (count && !strcasecmp(parts[0], "%rip"))
        return l->program->litmus ? parse_immediate(l, text) : unknown(l, UINT64_MAX);
    struct term address = *skip_blanks(text) ? parse_immediate(l, text) : constant(0);
    if (count && *parts[0])
        address = compute(l, OP_ADD, 8, address_part(l, parts[0]), address);
    if (count > 1) {
        struct term scale = constant(count > 2 ? (uint64_t)parse_number(l, parts[2], 1, 8) : 1);
        address =
            compute(l, OP_ADD, 8, address, compute(l, OP_MUL, 8, address_part(l, parts[1]), scale));
    }
    return address;
}

static struct term intel_product(struct lowering *l, char *text)
{
    char *star = strchr(text, '*');
    if (!star || strchr(text, '('))
        return address_part(l, trim(text));
    *star = '\0';
    struct term left = address_part(l, trim(text));
    return compute(l, OP_MUL, 8, left, address_part(l, trim(star + 1)));
}

/* displacement[base + index*scale + displacement] */
static struct term intel_address(struct lowering *l, char *text)
{
    enum { MAX_TERMS = 5 };
    char *inside = split_brackets(text, '[', ']');
    if (!inside)
        return parse_immediate(l, text);
    if (!strncasecmp(inside, "rip", 3) && name_length(inside) == 3)
        return unknown(l, UINT64_MAX);
    struct term address = *skip_blanks(text) ? parse_immediate(l, text) : constant(0);
    char sign = '+';
    for (int terms = 0; sign; terms++) {
        if (terms == MAX_TERMS)
            fail_at(l, inside, "an address has too many terms");
        char *end = inside + (*inside == '-');
        for (int depth = 0; *end && (depth || !strchr("+-", *end)); end++)
            depth += (*end == '(') - (*end == ')');
        enum micro_code code = sign == '+' ? OP_ADD : OP_SUB;
        sign = *end;
        *end = '\0';
        address = compute(l, code, 8, address, intel_product(l, inside));
        inside = end + 1;
    }
    return address;
}

/* Reads "DWORD PTR" and the like. Returns the size, or 0. */
static int read_size_keyword(char **text)
{
    char word[MAX_WORD];
    size_t length = name_length(*text);
    int scale = lower_case(word, *text, length) ? word_index("byte word dword qword", word) : -1;
    const char *rest = skip_blanks(*text + length);
    if (scale < 0 || strncasecmp(rest, "ptr", 3) != 0)
        return 0;
    *text += skip_blanks(rest + 3) - *text;
    return 1 << scale;
}

struct x86_operand x86_operand(struct lowering *l, int index)
{
    bool att = is_att(l);
    char *text = l->operands[att ? l->count - 1 - index : index];
    struct x86_operand operand = {X86_MEMORY, .text = text};
    if (!att)
        operand.size = read_size_keyword(&text);

    int high_byte = word_index("ah ch dh bh", text + (*text == '%'));
    if (high_byte >= 0) {
        operand.kind = X86_REGISTER;
        operand.size = 1;
        operand.term = bit_field(l, register_term(high_byte), 8, 8);
        operand.within = 1 + high_byte;
    } else if (strchr(text, ':')) {
        operand.term = unknown(l, UINT64_MAX); /* relative to a segment */
    } else if (*text == '$') {
        operand.kind = X86_IMMEDIATE;
        operand.term = parse_immediate(l, text + 1);
    } else if (*text == '%' || (!att && is_register(l, text))) {
        struct register_name name = parse_register(l, text);
        bool symbolic = name.reg >= FIRST_SYMBOLIC;
        operand.kind = X86_REGISTER;
        operand.size = symbolic ? 0 : name.size;
        operand.term = register_term(name.reg);
    } else if (att) {
        operand.term = att_address(l, text);
    } else if (operand.size || strchr(text, '[')) {
        operand.term = intel_address(l, text);
    } else {
        operand.kind = X86_IMMEDIATE;
        operand.term = parse_immediate(l, text);
    }
    return operand;
}
