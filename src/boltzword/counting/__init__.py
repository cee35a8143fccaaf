"""Tables of derivations by size and counts: exact counts, ranks, and moments at one size."""
