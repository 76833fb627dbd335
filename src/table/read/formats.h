/* The readers. Each bmf_is_* looks at the start of a file; each bmf_read_* fills the sheet. */
#ifndef BMF_TABLE_READ_FORMATS_H
#define BMF_TABLE_READ_FORMATS_H

#include "table/read/dialect.h"

bool bmf_is_npy(bmf_span head);
bool bmf_is_stdf(bmf_span head);
bool bmf_is_raw(bmf_span head);
bool bmf_is_hspice(bmf_span head);
bool bmf_is_hspice_listing(bmf_span head);
bool bmf_is_ltspice_log(bmf_span head);
bool bmf_is_ltspice_export(bmf_span head);
bool bmf_is_xyce_measures(bmf_span head);
bool bmf_is_xyce_table(bmf_span head);
bool bmf_is_ngspice_log(bmf_span head);
bool bmf_is_ade(bmf_span head);
bool bmf_is_psf(bmf_span head);
bool bmf_is_spectre_measures(bmf_span head);
bool bmf_is_qspice_measures(bmf_span head);
bool bmf_is_hspice_data(bmf_span head);
bool bmf_is_ngspice_print(bmf_span head);

bmf_status bmf_read_npy(bmf_sheet *sheet);
bmf_status bmf_read_stdf(bmf_sheet *sheet);
bmf_status bmf_read_raw(bmf_sheet *sheet);
bmf_status bmf_read_hspice(bmf_sheet *sheet);
bmf_status bmf_read_hspice_listing(bmf_sheet *sheet);
bmf_status bmf_read_ltspice_log(bmf_sheet *sheet);
bmf_status bmf_read_ltspice_export(bmf_sheet *sheet);
bmf_status bmf_read_xyce_measures(bmf_sheet *sheet);
bmf_status bmf_read_ngspice_log(bmf_sheet *sheet);
bmf_status bmf_read_ade(bmf_sheet *sheet);
bmf_status bmf_read_psf(bmf_sheet *sheet);
bmf_status bmf_read_spectre_measures(bmf_sheet *sheet);
bmf_status bmf_read_qspice_measures(bmf_sheet *sheet);
bmf_status bmf_read_hspice_data(bmf_sheet *sheet);
bmf_status bmf_read_ngspice_print(bmf_sheet *sheet);
/* CSV and its kin, which include Xyce's tables, wrdata and mcdata. */
bmf_status bmf_read_delimited(bmf_sheet *sheet);
/* The same, once the dialect is known. */
bmf_status bmf_read_rows(bmf_sheet *sheet, const bmf_dialect *dialect);

#endif
