#include "tests/emulator/patch.h"

#include "tests/emulator/isa.h"
#include "tests/emulator/kernel.h"

#include <fcntl.h>
#include <link.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/mman.h>
#include <unistd.h>

static void protect_code(const struct dl_phdr_info *object, int protection)
{
    uintptr_t page_size = getauxval(AT_PAGESZ);
    for (const ElfW(Phdr) *segment = object->dlpi_phdr;
         segment < object->dlpi_phdr + object->dlpi_phnum; segment++) {
        if (segment->p_type != PT_LOAD || !(segment->p_flags & PF_X))
            continue;
        uintptr_t start = object->dlpi_addr + segment->p_vaddr;
        uintptr_t page = start & -page_size;
        if (KERNEL(mprotect, (long)page, (long)(start + segment->p_memsz - page), protection) < 0)
            fatal("cannot patch ", object->dlpi_name);
    }
}

/* Sections tell code from the constants that share its segment, and only the file has them. */
static void patch_sections(const char *file, uintptr_t base)
{
    const ElfW(Ehdr) *header = (const void *)file;
    const ElfW(Shdr) *sections = (const void *)(file + header->e_shoff);
    for (const ElfW(Shdr) *section = sections; section < sections + header->e_shnum; section++) {
        if (isa_patch_section && section->sh_flags & SHF_EXECINSTR)
            isa_patch_section((unsigned char *)(base + section->sh_addr), section->sh_size);
        if (!isa_patch_function || section->sh_type != SHT_SYMTAB)
            continue;
        const char *names = file + sections[section->sh_link].sh_offset;
        const ElfW(Sym) *symbols = (const void *)(file + section->sh_offset);
        for (size_t i = 0; i < section->sh_size / sizeof *symbols; i++) {
            if (ELF64_ST_TYPE(symbols[i].st_info) == STT_FUNC)
                isa_patch_function(names + symbols[i].st_name,
                                   (unsigned char *)(base + symbols[i].st_value),
                                   symbols[i].st_size);
        }
    }
}

static bool contains(const struct dl_phdr_info *object, uintptr_t address)
{
    for (int i = 0; i < object->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &object->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            address - object->dlpi_addr - segment->p_vaddr < segment->p_memsz)
            return true;
    }
    return false;
}

static int patch_object(struct dl_phdr_info *object, size_t size, void *unused)
{
    (void)size;
    (void)unused;
    uintptr_t vdso = getauxval(AT_SYSINFO_EHDR);
    if (contains(object, (uintptr_t)isa_clone_stub) || (vdso && contains(object, vdso)))
        return 0;

    const char *path = *object->dlpi_name ? object->dlpi_name : "/proc/self/exe";
    long file = KERNEL(openat, AT_FDCWD, (long)path, O_RDONLY);
    long bytes = KERNEL(lseek, file, 0, SEEK_END);
    void *image = mmap(NULL, (size_t)bytes, PROT_READ, MAP_PRIVATE, (int)file, 0);
    if (image == MAP_FAILED)
        fatal("cannot read ", path);
    KERNEL(close, file);

    protect_code(object, PROT_READ | PROT_WRITE | PROT_EXEC);
    patch_sections(image, object->dlpi_addr);
    protect_code(object, PROT_READ | PROT_EXEC);
    KERNEL(munmap, (long)image, bytes);
    return 0;
}

void patch_loaded_code(void)
{
    dl_iterate_phdr(patch_object, NULL);
}
