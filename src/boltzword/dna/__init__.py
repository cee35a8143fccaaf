"""Uniform DNA and RNA under the constraints that biologists state."""

from boltzword.dna.design import Design
from boltzword.dna.fasta import Record, read_fasta

__all__ = ["Design", "Record", "read_fasta"]
