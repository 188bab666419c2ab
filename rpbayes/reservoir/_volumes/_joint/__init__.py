"""Facies and impedance, inverted together."""

from ._added import added_facies
from ._conditioning import LogConditioning
from ._engine import JointSolution
from ._prior import Added, FaciesPrior
from ._setup import Joint, joint_engine, spare_fields
