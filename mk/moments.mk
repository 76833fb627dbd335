# Means and variances of many small populations.
