# Yield, corners, contributions and export.
