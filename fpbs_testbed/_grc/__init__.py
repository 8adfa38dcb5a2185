"""What the block definitions in flowgraphs/grc_blocks call: the product's blocks, set up for GRC."""
