#include "verify/base/output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "verify/base/source.h"

void output_open(struct output *output)
{
    output->stream = open_memstream(&output->text, &output->size);
    if (!output->stream)
        out_of_memory();
}

/* These return 0 or an error number. */
static int write_and_close(int fd, const struct output *output)
{
    if (fd < 0)
        return errno;
    int cause = 0;
    for (size_t done = 0; done < output->size && !cause;) {
        ssize_t written = write(fd, output->text + done, output->size - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EINTR)
            cause = errno;
    }
    return close(fd) && !cause ? errno : cause;
}

static int replace_file(const struct output *output, const char *path)
{
    struct stat old;
    bool exists = stat(path, &old) == 0;
    /* A device or a pipe cannot be replaced. A symbolic link should stay one. */
    if (exists && !S_ISREG(old.st_mode))
        return write_and_close(open(path, O_WRONLY | O_CLOEXEC), output);
    char target[PATH_MAX], temporary[PATH_MAX + 32];
    if (exists && realpath(path, target))
        path = target;

    if (snprintf(temporary, sizeof temporary, "%s.%ld~", path, (long)gettid()) >= PATH_MAX)
        return ENAMETOOLONG;
    unlink(temporary);
    int fd = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
                  exists ? old.st_mode & 0777 : 0666);
    int cause = write_and_close(fd, output);
    if (!cause && rename(temporary, path))
        cause = errno;
    if (cause)
        unlink(temporary);
    return cause;
}

static void close_stream(struct output *output)
{
    if (ferror(output->stream) | fclose(output->stream))
        out_of_memory();
}

char *output_take(struct arena *arena, struct output *output)
{
    close_stream(output);
    char *text = arena_strndup(arena, output->text, output->size);
    free(output->text);
    return text;
}

void output_close(struct output *output, const char *path)
{
    close_stream(output);
    int cause = 0;
    if (strcmp(path, "-") == 0)
        fwrite(output->text, 1, output->size, stdout);
    else
        cause = replace_file(output, path);
    free(output->text);
    if (cause)
        fail((struct position){path, 0, 0}, "cannot write: %s", strerror(cause));
}

void output_directory(const char *path)
{
    char prefix[PATH_MAX];
    int cause = ENAMETOOLONG;
    for (size_t i = 0; i < sizeof prefix; i++) {
        prefix[i] = '\0';
        if (i && (!path[i] || path[i] == '/') && mkdir(prefix, 0777) && errno != EEXIST) {
            cause = errno;
            break;
        }
        if (!path[i]) {
            struct stat status;
            if (stat(path, &status) == 0 && S_ISDIR(status.st_mode))
                return;
            cause = ENOTDIR;
            break;
        }
        prefix[i] = path[i];
    }
    fail((struct position){path, 0, 0}, "cannot create the directory: %s", strerror(cause));
}

void dot_escape(FILE *stream, const char *text)
{
    struct arena scratch = {0};
    for (const char *c = valid_utf8(&scratch, text); *c; c++) {
        if (*c == '"' || *c == '\\')
            fprintf(stream, "\\%c", *c);
        else if (*c == '&')
            fputs("&amp;", stream);
        else
            fputc((unsigned char)*c < ' ' ? ' ' : *c, stream);
    }
    arena_free(&scratch);
}
