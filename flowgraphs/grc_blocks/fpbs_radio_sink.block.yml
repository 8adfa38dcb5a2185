id: fpbs_radio_sink
label: FPBS Radio Sink
category: '[FPBS]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: profile
-   id: radio
    label: Radio
    dtype: string
    default: zmq:tcp://127.0.0.1:5555
-   id: frequency
    label: Frequency
    dtype: real
    default: '0'
-   id: gain
    label: Gain
    dtype: string
-   id: settings
    label: Settings file
    dtype: file_open

inputs:
-   domain: stream
    dtype: complex

templates:
    imports: from fpbs_testbed import companion as fpbs_blocks
    make: fpbs_blocks.radio_sink(${profile}, ${radio}, ${frequency}, ${gain}, ${settings})

documentation: |-
    Any radio of fpbs tx, with the same checks. A device needs a Frequency, and its gain is the lowest
    unless Gain says otherwise. A settings file gives all other radio options, but not the profile.

file_format: 1
