# Sample tables, their readers and the writer.
