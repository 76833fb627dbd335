/* Linked into the portable program alone. A static glibc would still load the host's name services
 * and locales, which belong to another version of glibc and can crash this one. */
#include <locale.h>
#include <nss.h>
#include <stdlib.h>
#include <string.h>

/* Readline looks users up to expand a tilde. */
__attribute__((constructor)) static void read_users_from_files(void) {
    __nss_configure_lookup("passwd", "files");
}

/* The linker's --wrap sends every call of setlocale here. */
char *bmf_system_setlocale(int category, const char *name) __asm__("__real_setlocale");
char *bmf_built_in_setlocale(int category, const char *name) __asm__("__wrap_setlocale");

/* Chooses between the two locales that glibc has built in. */
char *bmf_built_in_setlocale(int category, const char *name) {
    static const char *const VARIABLES[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    if (!name)
        return bmf_system_setlocale(category, NULL);
    for (size_t i = 0; !*name && i < sizeof VARIABLES / sizeof *VARIABLES; i++) {
        const char *value = getenv(VARIABLES[i]);
        name = value ? value : "";
    }
    return bmf_system_setlocale(category,
                                category == LC_CTYPE && strcasestr(name, ".utf") ? "C.UTF-8" : "C");
}
