"""The page of `rpbayes view`, and the server on this machine that reads a result for it."""

from ._server import viewer
