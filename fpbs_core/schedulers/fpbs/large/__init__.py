"""Stages I to III on arrays, for large batches. They grow the same tree, node for node.

Each module stands for the plain one of its name in the package above, which is the one to read
beside the paper.
"""
