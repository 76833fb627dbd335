# Pairing the devices of a schematic with those of its extraction.
