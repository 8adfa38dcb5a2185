"""What the block definitions in flowgraphs/grc_blocks call: our blocks, set up for GRC."""
