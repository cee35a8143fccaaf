"""Phase I: the oracle, the weights that meet targets, and which targets can be met at all."""
