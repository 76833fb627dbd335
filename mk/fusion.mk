# Evidence, and the methods that learn from it: C-BMF and fuse.
