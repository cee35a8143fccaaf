"""Perfect Tetris tilings: uniform ones, the games that build them, and their pictures."""

from boltzword.tetris.board import Board, TilingSampler
from boltzword.tetris.pictures import blocks, save_picture, svg
from boltzword.tetris.tiling import Piece, Tiling

__all__ = ["Board", "Piece", "Tiling", "TilingSampler", "blocks", "save_picture", "svg"]
