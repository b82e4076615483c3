"""Certificates written out as the proofs of a paper."""
