"""Every method beside its peers: ``python -m benchmarks.speed [WORD ...]``."""
