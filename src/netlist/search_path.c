/* Finds the file that a name in a deck stands for. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "netlist/library.h"

/* Replaces a leading ~, $NAME and ${NAME}. A variable that is not set stays as it is. */
static char *expand(const char *name, bmf_region *region) {
    const char *home = getenv("HOME");
    char *path = strncmp(name, "~/", 2) == 0 && home
                     ? bmf_region_format(region, "%s%s", home, name + 1)
                     : bmf_region_text(region, name, strlen(name));
    for (size_t at = 0; path && path[at]; at++) {
        if (path[at] != '$')
            continue;
        size_t braced = path[at + 1] == '{', from = at + 1 + braced, end = from;
        while (isalnum((unsigned char)path[end]) || path[end] == '_')
            end++;
        const char *variable = bmf_region_text(region, path + from, end - from);
        const char *value = variable ? getenv(variable) : NULL;
        if (value && (!braced || path[end] == '}')) {
            path = bmf_region_format(region, "%.*s%s%s", (int)at, path, value, path + end + braced);
            at += strlen(value) - 1;
        }
    }
    return path;
}

static bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

/* The path without "folder/..", where that is the same file: make knows a file by its spelling. */
static const char *simplify(const char *path, const struct stat *file, bmf_region *region) {
    char *simple = bmf_region_text(region, path, strlen(path));
    if (!simple)
        return NULL;
    size_t size = *path == '/', fixed = size;
    for (const char *part = path; *(part += strspn(part, "/"));) {
        size_t length = strcspn(part, "/");
        bool is_up = length == 2 && strncmp(part, "..", 2) == 0;
        if (is_up && size > fixed) {
            for (size--; size > fixed && simple[size - 1] != '/';)
                size--;
        } else if (length != 1 || *part != '.') {
            memcpy(simple + size, part, length);
            size += length;
            simple[size++] = '/';
            fixed = is_up ? size : fixed;
        }
        part += length;
    }
    simple[size ? size - 1 : 0] = 0;
    struct stat same;
    return stat(simple, &same) == 0 && is_same_file(&same, file) ? simple : path;
}

bmf_status bmf_search_file(const bmf_search_path *search, const char *from, const char *name,
                           bmf_region *region, const char **path, const char **other) {
    const char *slash = strrchr(from, '/');
    const char *own = bmf_region_text(region, from, slash ? (size_t)(slash - from) + 1 : 0);
    BMF_NEED(own && (name = expand(name, region)));
    size_t count = *name == '/' ? 1 : search->first_count + 1 + search->last_count;
    struct stat first = {0}, found;
    *path = NULL;
    if (other)
        *other = NULL;
    for (size_t i = 0; i < count && (!*path || (other && !*other)); i++) {
        const char *folder = *name == '/'               ? ""
                             : i < search->first_count  ? search->first[i]
                             : i == search->first_count ? own
                                                        : search->last[i - search->first_count - 1];
        const char *candidate = bmf_region_format(region, "%s%s", folder, name);
        BMF_NEED(candidate);
        if (stat(candidate, &found) != 0 || !S_ISREG(found.st_mode))
            continue;
        if (!*path) {
            first = found;
            BMF_NEED(*path = simplify(candidate, &found, region));
        } else if (!is_same_file(&first, &found)) {
            BMF_NEED(*other = simplify(candidate, &found, region));
        }
    }
    return BMF_OK;
}
