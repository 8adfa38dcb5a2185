id: fpbs_modulator
label: FPBS Modulator
category: '[FPBS]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: profile

inputs:
-   domain: stream
    dtype: byte

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: from fpbs_testbed import companion as fpbs_blocks
    make: fpbs_blocks.modulator(${profile})

documentation: |-
    Slot frames in, one continuous OFDM signal out: the index and every data channel.

file_format: 1
