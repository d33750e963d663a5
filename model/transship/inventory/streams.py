"""Random streams, each keyed by a seed, a replication and a name, so that none depends on another.

A stream is SplitMix64 (Steele, Lea and Flood 2014): its whole state is one integer in an array,
which compiled code can advance for thousands of hospitals at no cost.
"""

import hashlib
from collections.abc import Iterable

import numpy as np

from transship.jit import inlined, unshared


def streams_for(names: Iterable[str], seed: int, replication: int) -> np.ndarray:
    keys = (hashlib.blake2b(f"{seed}/{replication}/{each}".encode(), digest_size=8) for each in names)
    return unshared(np.frombuffer(b"".join(key.digest() for key in keys), "<u8").astype(np.uint64))


@inlined
def uniform(streams: np.ndarray, which: int) -> float:
    streams[which] += np.uint64(0x9E3779B97F4A7C15)
    bits = streams[which]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return (np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(12)) + 0.5) * 2.0**-52
