#include "verify/load/elf.h"

#include <gelf.h>
#include <string.h>

#include "verify/isa/text.h"
#include "verify/load/link.h"

enum {
    VERSION_HIDDEN = 0x8000,
    SECTION_RELR = 19,
    SECTION_CREL = 0x40000014,
    SECTION_ANDROID_RELA = 0x60000002
};

struct reader {
    struct layout *layout;
    const struct source *source;
    Elf *outer, *elf; /* the file, and the object in it that is being read */
    const char *name;

    struct unit *unit;
    size_t section_count;
    struct segment **segments; /* by section; NULL for one that is not loaded */
    uint64_t bias;
    struct segment *thread_block; /* of a linked file */
    uint64_t thread_image;        /* where the file has that block's first values */
    uint64_t thread_image_size;   /* the rest are 0 */
};

static struct position in_file(const struct reader *r)
{
    return (struct position){.file = r->name};
}

static _Noreturn void fail_damaged(const struct reader *r, const char *what)
{
    int error = elf_errno();
    fail(in_file(r), "the ELF file is damaged: cannot read %s%s%s", what, error ? ": " : "",
         error ? elf_errmsg(error) : "");
}

static GElf_Shdr header_of(const struct reader *r, size_t section)
{
    GElf_Shdr header;
    if (!gelf_getshdr(elf_getscn(r->elf, section), &header))
        fail_damaged(r, "a section's header");
    return header;
}

static Elf_Data *data_of(const struct reader *r, size_t section)
{
    Elf_Data *data = elf_getdata(elf_getscn(r->elf, section), NULL);
    if (!data)
        fail_damaged(r, "a section");
    return data;
}

/* The first section of this type, or 0. */
static size_t find_section(const struct reader *r, unsigned type)
{
    for (size_t i = 1; i < r->section_count; i++)
        if (header_of(r, i).sh_type == type)
            return i;
    return 0;
}

static const char *string_at(const struct reader *r, size_t table, size_t offset)
{
    const char *text = elf_strptr(r->elf, table, offset);
    if (!text)
        fail_damaged(r, "a name");
    return printable(r->layout->arena, text);
}

static const struct isa *isa_of(const struct reader *r, const GElf_Ehdr *header)
{
    static const struct {
        unsigned machine, byte_order;
        const struct isa *isa;
    } machines[] = {
        {EM_X86_64, ELFDATA2LSB, &isa_x86},  {EM_AARCH64, ELFDATA2LSB, &isa_aarch64},
        {EM_PPC64, ELFDATA2LSB, &isa_power}, {EM_S390, ELFDATA2MSB, &isa_s390x},
        {EM_RISCV, ELFDATA2LSB, &isa_riscv},
    };
    for (size_t i = 0; i < COUNT_OF(machines); i++)
        if (machines[i].machine == header->e_machine && header->e_ident[EI_CLASS] == ELFCLASS64 &&
            machines[i].byte_order == header->e_ident[EI_DATA])
            return machines[i].isa;
    fail(in_file(r),
         "this is %d-bit %s-endian code for ELF machine %u; expected x86-64, AArch64, "
         "little-endian POWER, s390x or RV64",
         header->e_ident[EI_CLASS] == ELFCLASS64 ? 64 : 32,
         header->e_ident[EI_DATA] == ELFDATA2LSB ? "little" : "big", header->e_machine);
}

static bool is_loaded(const GElf_Shdr *header)
{
    return (header->sh_flags & SHF_ALLOC) && header->sh_type != SHT_NOTE;
}

/* A linked file's sections keep their distances. Its thread-locals are one block apart. */
static void place_linked(struct reader *r, bool movable)
{
    uint64_t lowest[2] = {UINT64_MAX, UINT64_MAX}, highest[2] = {0, 0};
    for (size_t i = 1; i < r->section_count; i++) {
        GElf_Shdr header = header_of(r, i);
        bool local = header.sh_flags & SHF_TLS;
        if (!is_loaded(&header))
            continue;
        if (header.sh_size > UINT64_MAX - header.sh_addr)
            fail_damaged(r, "a section's size");
        if (header.sh_addr < lowest[local])
            lowest[local] = header.sh_addr;
        if (header.sh_addr + header.sh_size > highest[local])
            highest[local] = header.sh_addr + header.sh_size;
    }
    if (lowest[0] > highest[0])
        fail(in_file(r), "the ELF file has no section headers, or no code");
    r->bias = reserve_linked(r->layout, r->unit, lowest[0], highest[0], movable);
    r->thread_block = add_segment(r->layout, r->unit, ".tdata");
    r->thread_block->size = highest[1] > lowest[1] ? highest[1] - lowest[1] : 0;
    r->thread_block->start = reserve_addresses(r->layout, r->unit, r->thread_block->size, 0);
    r->thread_image = lowest[1];
}

static bool is_executable(const struct reader *r, const GElf_Ehdr *header)
{
    size_t dynamic = find_section(r, SHT_DYNAMIC);
    GElf_Dyn entry;
    for (int i = 0; dynamic && gelf_getdyn(data_of(r, dynamic), i, &entry); i++)
        if (entry.d_tag == DT_FLAGS_1 && entry.d_un.d_val & DF_1_PIE)
            return true;
    return header->e_type == ET_EXEC;
}

/* An executable's code has the offsets of its thread-locals built in, as each ABI fixes them. */
static void fix_thread_block(struct reader *r)
{
    const struct isa *isa = r->layout->isa;
    GElf_Phdr part;
    for (int i = 0; gelf_getphdr(r->elf, i, &part); i++) {
        if (part.p_type != PT_TLS || part.p_vaddr != r->thread_image ||
            part.p_memsz > DESCRIPTOR_REACH / 2 || part.p_align > DESCRIPTOR_REACH / 2)
            continue;
        uint64_t alignment = part.p_align ? part.p_align : 1;
        r->thread_block->in_threads = true;
        r->thread_block->thread_offset = isa == &isa_riscv     ? 0
                                         : isa == &isa_power   ? (uint64_t)-0x7000
                                         : isa == &isa_aarch64 ? (alignment > 16 ? alignment : 16)
                                                               : -part.p_memsz & -alignment;
    }
}

static void read_thread_image(struct reader *r, const GElf_Shdr *header, const char *bytes)
{
    struct segment *block = r->thread_block;
    uint64_t offset = header->sh_addr - r->thread_image;
    /* A larger block is refused if the code uses it. */
    if (block->size > THREAD_REACH)
        return;
    char *image = block->bytes ? (char *)block->bytes : NEW(r->layout->arena, char, block->size);
    memcpy(image + offset, bytes, header->sh_size);
    block->bytes = image;
    if (offset + header->sh_size > r->thread_image_size)
        r->thread_image_size = offset + header->sh_size;
}

static const char *bytes_of(const struct reader *r, const GElf_Shdr *header, const char *name)
{
    if (header->sh_offset > r->unit->size || header->sh_size > r->unit->size - header->sh_offset)
        fail(in_file(r), "the ELF file is cut short, in section %s", name);
    return r->unit->bytes + header->sh_offset;
}

static void read_section(struct reader *r, size_t index, size_t names)
{
    GElf_Shdr header = header_of(r, index);
    if (!is_loaded(&header))
        return;
    const char *name = string_at(r, names, header.sh_name);
    if (r->unit->linked && (header.sh_flags & SHF_TLS)) {
        if (header.sh_type != SHT_NOBITS && header.sh_size)
            read_thread_image(r, &header, bytes_of(r, &header, name));
        return;
    }
    if (starts_with(name, ".eh_frame"))
        return;
    struct segment *segment = r->segments[index] = add_segment(r->layout, r->unit, name);
    segment->size = header.sh_size;
    segment->code = header.sh_flags & SHF_EXECINSTR;
    segment->mutability = section_mutability(name, header.sh_flags & SHF_WRITE);
    segment->start = r->unit->linked ? r->bias + header.sh_addr
                                     : reserve_addresses(r->layout, r->unit, header.sh_size,
                                                         header.sh_addralign);
    segment->bias = r->unit->linked ? r->bias : segment->start;
    if (header.sh_type != SHT_NOBITS)
        segment->bytes = bytes_of(r, &header, name);
}

/* The segment that defines the symbol, or NULL. */
static struct segment *locate(const struct reader *r, const GElf_Sym *symbol, uint64_t *offset)
{
    if (symbol->st_shndx == SHN_XINDEX)
        fail(in_file(r), "the ELF file has more sections than the limit of %d", SHN_LORESERVE);
    if (symbol->st_shndx == SHN_UNDEF || symbol->st_shndx >= r->section_count)
        return NULL;
    *offset = symbol->st_value;
    if (r->unit->linked && GELF_ST_TYPE(symbol->st_info) == STT_TLS)
        return r->thread_block;
    struct segment *segment = r->segments[symbol->st_shndx];
    if (segment && r->unit->linked)
        *offset -= segment->start - r->bias;
    return segment;
}

/* The name of a version that the file defines, or NULL. */
static const char *version_name(const struct reader *r, size_t section, unsigned number)
{
    GElf_Verdef version;
    GElf_Verdaux name;
    Elf_Data *data = data_of(r, section);
    for (size_t at = 0; at < data->d_size && gelf_getverdef(data, (int)at, &version);
         at += version.vd_next) {
        if (version.vd_ndx == number && gelf_getverdaux(data, (int)(at + version.vd_aux), &name))
            return string_at(r, header_of(r, section).sh_link, name.vda_name);
        if (!version.vd_next)
            break;
    }
    return NULL;
}

static void add_symbol(struct reader *r, const GElf_Sym *symbol, const char *name,
                       const char *version, bool hidden)
{
    uint64_t offset;
    struct segment *segment = locate(r, symbol, &offset);
    unsigned type = GELF_ST_TYPE(symbol->st_info), binding = GELF_ST_BIND(symbol->st_info);
    if (!strcmp(name, "__gnu_lto_slim"))
        fail(in_file(r), "this object has no instructions yet; compile without -flto");
    if (symbol->st_shndx == SHN_UNDEF && binding == STB_WEAK)
        intern(r->layout->arena, &r->layout->weak, name, strcspn(name, "@"), NULL);
    /* Names such as "$x" mark code and data for disassemblers. */
    if (!segment || !*name || *name == '$' || type == STT_SECTION)
        return;
    struct label *label = add_label(r->layout, segment, name, offset);
    label->size = symbol->st_size;
    label->declared = binding != STB_LOCAL || type == STT_FUNC;
    label->local = binding == STB_LOCAL;
    label->weak = binding == STB_WEAK;
    label->indirect = type == STT_GNU_IFUNC;
    if (version) {
        label->version = version;
        label->old_version = hidden;
    }
    if (r->layout->isa == &isa_power)
        label->local_entry = PPC64_LOCAL_ENTRY_OFFSET(symbol->st_other);
    if (!label->local && !label->indirect)
        publish_label(r->layout, NULL, label);
}

static void read_symbols(struct reader *r, unsigned type)
{
    size_t table = find_section(r, type);
    if (!table)
        return;
    size_t versions = type == SHT_DYNSYM ? find_section(r, SHT_GNU_versym) : 0;
    size_t defined = versions ? find_section(r, SHT_GNU_verdef) : 0;
    size_t names = header_of(r, table).sh_link;
    Elf_Data *data = data_of(r, table);
    GElf_Sym symbol;
    for (int i = 1; gelf_getsym(data, i, &symbol); i++) {
        GElf_Versym version = 0;
        if (defined)
            gelf_getversym(data_of(r, versions), i, &version);
        unsigned number = version & (VERSION_HIDDEN - 1);
        add_symbol(r, &symbol, string_at(r, names, symbol.st_name),
                   number > VER_NDX_GLOBAL ? version_name(r, defined, number) : NULL,
                   version & VERSION_HIDDEN);
    }
}

/* A weak definition in an object may give way to another file's, so it goes by its name. */
static void set_symbol(const struct reader *r, struct relocation *relocation, size_t table,
                       size_t index)
{
    if (!index) {
        enum referent to = relocation->type ? relocation->type->reference.to : TO_NOTHING;
        if (r->unit->linked)
            relocation->symbol =
                to == TO_ADDRESS || to == TO_INDIRECT ? r->bias : r->thread_block->start;
        return;
    }
    GElf_Sym symbol;
    if (index > INT32_MAX || !gelf_getsym(data_of(r, table), (int)index, &symbol))
        fail_damaged(r, "a relocation's symbol");
    uint64_t offset;
    const struct segment *segment = locate(r, &symbol, &offset);
    relocation->local = GELF_ST_BIND(symbol.st_info) == STB_LOCAL;
    if (symbol.st_shndx == SHN_ABS)
        relocation->symbol = symbol.st_value;
    else if (segment && GELF_ST_TYPE(symbol.st_info) != STT_GNU_IFUNC &&
             (r->unit->linked || GELF_ST_BIND(symbol.st_info) != STB_WEAK))
        relocation->symbol = segment->start + offset;
    else
        relocation->name = string_at(r, header_of(r, table).sh_link, symbol.st_name);
}

/* In a linked file, a relocation names an address and no section. */
static struct segment *segment_holding(const struct reader *r, uint64_t *offset)
{
    if (*offset - r->thread_image < r->thread_image_size) {
        *offset -= r->thread_image;
        return r->thread_block;
    }
    for (size_t i = r->section_count; i--;) {
        struct segment *segment = r->segments[i];
        if (segment && *offset + r->bias - segment->start < segment->size) {
            *offset += r->bias - segment->start;
            return segment;
        }
    }
    return NULL;
}

static void read_relocations(struct reader *r, size_t section)
{
    GElf_Shdr header = header_of(r, section);
    struct segment *target = header.sh_info < r->section_count ? r->segments[header.sh_info] : NULL;
    if (r->unit->linked ? !(header.sh_flags & SHF_ALLOC) : !target)
        return;
    Elf_Data *data = data_of(r, section);
    GElf_Rela entry;
    for (int i = 0; gelf_getrela(data, i, &entry); i++) {
        struct relocation relocation = {
            entry.r_offset, relocation_numbered(r->layout->isa, GELF_R_TYPE(entry.r_info)),
            .addend = (uint64_t)entry.r_addend};
        if (r->unit->linked)
            target = segment_holding(r, &relocation.offset);
        if (!target || (relocation.type && relocation.type->reference.to == TO_NOTHING))
            continue;
        set_symbol(r, &relocation, header.sh_link, GELF_R_SYM(entry.r_info));
        *PUSH(r->layout->arena, target->relocations) = relocation;
    }
}

static void add_relative(struct reader *r, uint64_t offset)
{
    struct segment *target = segment_holding(r, &offset);
    if (target && target->bytes && target->size - offset >= 8)
        *PUSH(r->layout->arena, target->relocations) =
            (struct relocation){offset, &relocation_of_word, .symbol = r->bias,
                                .addend = number_in(r->layout->isa, target->bytes + offset, 8)};
}

/* An even word is an address. An odd one is a bitmap of the 63 words that follow the last. */
static void read_packed_relocations(struct reader *r, const struct segment *table)
{
    uint64_t next = 0;
    for (uint64_t at = 0; table && table->bytes && table->size - at >= 8; at += 8) {
        uint64_t word = number_in(r->layout->isa, table->bytes + at, 8);
        if (word % 2 == 0) {
            add_relative(r, word);
            next = word + 8;
            continue;
        }
        FOR_EACH_BIT (i, word >> 1)
            add_relative(r, next + 8 * (uint64_t)i);
        next += 8 * 63;
    }
}

static void read_object(struct reader *r)
{
    struct layout *layout = r->layout;
    GElf_Ehdr header;
    size_t names;
    if (!gelf_getehdr(r->elf, &header) || elf_getshdrnum(r->elf, &r->section_count) ||
        elf_getshdrstrndx(r->elf, &names))
        fail_damaged(r, "its header");
    const struct isa *isa = isa_of(r, &header);
    if (layout->isa && layout->isa != isa)
        fail(in_file(r), "this is %s code, but what came before is %s", isa->name,
             layout->isa->name);
    layout->isa = isa;
    if (header.e_type != ET_REL && header.e_type != ET_DYN && header.e_type != ET_EXEC)
        fail(in_file(r), "this ELF file is no object, shared library or executable");
    if (!r->section_count)
        fail(in_file(r), "the ELF file is cut short, or has no section headers");

    r->unit = add_unit(layout, UNIT_ELF, r->name);
    r->unit->linked = header.e_type != ET_REL;
    r->unit->bytes = elf_rawfile(r->elf, &r->unit->size);
    r->segments = NEW(layout->arena, struct segment *, r->section_count);
    if (r->unit->linked)
        place_linked(r, header.e_type == ET_DYN);
    if (is_executable(r, &header))
        fix_thread_block(r);
    for (size_t i = 1; i < r->section_count; i++)
        read_section(r, i, names);
    read_symbols(r, SHT_DYNSYM);
    read_symbols(r, SHT_SYMTAB);
    for (size_t i = 1; i < r->section_count; i++) {
        unsigned type = header_of(r, i).sh_type;
        if (type == SHT_RELA)
            read_relocations(r, i);
        else if (type == SECTION_RELR && r->unit->linked)
            read_packed_relocations(r, r->segments[i]);
        else if (type == SHT_REL || type == SECTION_CREL || type == SECTION_ANDROID_RELA)
            fail(in_file(r),
                 "its relocations are in a format that is not supported; expected RELA");
    }
    for (size_t i = 1; i < r->section_count; i++)
        if (r->segments[i])
            sort_segment(r->segments[i]);
    if (r->unit->linked)
        sort_segment(r->thread_block);
}

/* A member that is no ELF file, such as the index, is passed over, as a linker would. */
static void read_archive(struct reader *r)
{
    size_t units = r->layout->units.count;
    for (Elf_Cmd command = ELF_C_READ_MMAP; (r->elf = elf_begin(-1, command, r->outer));) {
        const Elf_Arhdr *member = elf_getarhdr(r->elf);
        if (member && elf_kind(r->elf) == ELF_K_ELF) {
            r->name = arena_printf(r->layout->arena, "%s(%s)", r->source->name,
                                   printable(r->layout->arena, member->ar_name));
            read_object(r);
        }
        command = elf_next(r->elf);
        elf_end(r->elf);
    }
    r->name = r->source->name;
    if (r->layout->units.count == units)
        fail(in_file(r), "the archive has no ELF objects");
}

static void read_file(void *argument)
{
    struct reader *r = argument;
    if (starts_with(r->source->text, "!<thin>"))
        fail(in_file(r), "a thin archive holds no code; give its members");
    if (elf_kind(r->outer) == ELF_K_AR) {
        read_archive(r);
    } else if (elf_kind(r->outer) == ELF_K_ELF) {
        r->elf = r->outer;
        read_object(r);
    } else {
        fail_damaged(r, "its header");
    }
}

void read_elf(struct layout *layout, const struct source *source)
{
    elf_version(EV_CURRENT);
    /* libelf asks for memory that it may write to, but only does so if it is told to. */
    char *bytes = (char *)source->text;
    struct reader r = {layout, source, elf_memory(bytes, source->length), .name = source->name};
    struct error error;
    bool read = attempt(read_file, &r, &error);
    if (r.elf != r.outer)
        elf_end(r.elf);
    elf_end(r.outer);
    if (!read)
        fail_again(&error);
}
