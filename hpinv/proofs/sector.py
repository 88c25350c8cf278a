"""What is known about F away from the real axis."""

from dataclasses import dataclass

from flint import arb

from hpinv.proofs.profile import Profile


@dataclass(frozen=True)
class Sector:
    """F is real on the positive axis and analytic for |arg β| ≤ angle, which is exact.

    ``ray`` bounds |F| on the sector's edges, and ``axis`` on the positive axis. Throughout the sector,
    |F| is O(|β|^-p) at zero, with p the larger of the heads' powers, and at infinity it decays at least
    like the slower of the two tails, so a path of integration may be turned onto an edge.
    """

    angle: arb
    axis: Profile
    ray: Profile
