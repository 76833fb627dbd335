# Least squares, ridge, lasso, elastic net and OMP.
