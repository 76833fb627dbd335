#include "core/status.h"

#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>

static _Thread_local char message[BMF_MESSAGE_SIZE];
static atomic_int interrupted, to_clean_up;

void bmf_set_message(const char *format, ...) {
    char text[BMF_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    memcpy(message, text, strlen(text) + 1);
}

const char *bmf_message(void) {
    return message;
}

void bmf_interrupt_request(void) {
    interrupted = 1;
}

void bmf_interrupt_clear(void) {
    interrupted = 0;
}

bmf_status bmf_interrupt_check(void) {
    return interrupted ? BMF_FAIL(BMF_INTERRUPTED, "interrupted") : BMF_OK;
}

void bmf_clean_up_count(int change) {
    to_clean_up += change;
}

bool bmf_clean_up_is_due(void) {
    return to_clean_up > 0;
}
