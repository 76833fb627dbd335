# Bases, fitted models and the model file.
