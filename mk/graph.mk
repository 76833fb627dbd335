# Priors, graphs, cross-validation and the methods made of them.
