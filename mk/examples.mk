# The example circuits.
