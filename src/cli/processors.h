#ifndef BMF_CLI_PROCESSORS_H
#define BMF_CLI_PROCESSORS_H

/* Call first in main: gives the process back what was hidden from OpenBLAS. */
void bmf_processors_restore(void);

#endif
