"""The readers of other tools' files."""
