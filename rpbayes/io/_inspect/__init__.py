"""What is read from a file, as data and in words."""

from ._facts import inspect_file
from ._words import in_words
