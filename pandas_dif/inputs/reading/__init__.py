"""A frame to checked codes: partitions, the codebook, people, who is left out."""
