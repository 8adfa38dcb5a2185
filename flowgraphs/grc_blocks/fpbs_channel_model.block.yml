id: fpbs_channel_model
label: FPBS Channel Model
category: '[FPBS]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: profile
-   id: preset
    label: Preset
    dtype: string
    default: clean
-   id: snr_db
    label: SNR (dB)
    dtype: real
    default: '20'
-   id: impair
    label: Impairments
    dtype: string
-   id: seed
    label: Seed
    dtype: int
    default: '0'

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: from fpbs_testbed import companion as fpbs_blocks
    make: fpbs_blocks.channel_model(${profile}, ${preset}, ${snr_db}, ${impair}, ${seed})
    callbacks:
    - set_snr_db(${snr_db})

documentation: |-
    The channel model of fpbs loopback. Impairments are those of --impair, with spaces between them,
    as in clock_ppm=20 dc_db=-10. The SNR can change while it runs.

file_format: 1
