"""Speed measurements and simulation studies. Run each with ``python -m``."""
