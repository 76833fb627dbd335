# Sample plans and the simulator driver.
dist_doc_DATA += docs/simulate.md
