"""The DIF methods, a folder for each family. No family imports another."""
