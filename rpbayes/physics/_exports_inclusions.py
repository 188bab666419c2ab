from ._effective_media import differential_effective_medium, keys_xu, self_consistent, xu_white

__all__ = ["differential_effective_medium", "keys_xu", "self_consistent", "xu_white"]
