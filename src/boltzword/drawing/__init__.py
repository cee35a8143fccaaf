"""From derivations to what users get: letters, text, trees, and words without repeats."""
