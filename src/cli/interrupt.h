/* Turns Ctrl-C and requests to end into a Lua error, so that a run cleans up before it stops. */
#ifndef BMF_CLI_INTERRUPT_H
#define BMF_CLI_INTERRUPT_H

#include <lua.h>

/* Installs the handlers, and adds `repeat_until` to the table on top of the stack. */
void bmf_interrupt_install(lua_State *L);
/* Call before the state is closed. */
void bmf_interrupt_detach(void);
/* Dies by the signal that stopped the run, if one did: shells and make stop only for that. */
void bmf_interrupt_pass_on(void);

#endif
