id: fpbs_receiver
label: FPBS Receiver
category: '[FPBS]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: profile
-   id: channel
    label: Channel
    dtype: int
    default: '0'
-   id: want
    label: Want
    dtype: string
-   id: uplink
    label: Uplink
    dtype: string
    category: Uplink
    hide: part
-   id: uplink_radio
    label: Uplink Radio
    dtype: string
    category: Uplink
    hide: part
-   id: uplink_frequency
    label: Uplink Frequency
    dtype: real
    default: '0'
    category: Uplink
    hide: part

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: message
    id: cells
    optional: true

templates:
    imports: from fpbs_testbed import companion as fpbs_blocks
    make: |-
        fpbs_blocks.receiver(${profile}, ${channel}, ${want},
            uplink=${uplink}, uplink_radio=${uplink_radio}, uplink_frequency=${uplink_frequency})
    callbacks:
    - set_channel(${channel})

documentation: |-
    One tuner. It fetches the items of Want, as in d1,d2, and then stays on Channel, 0 being the index.
    With Uplink or Uplink Radio it asks a live station for them.
    The port cells gives equalised points to a constellation sink in message mode. A Function Probe
    on status gives a line of text: access time, SNR and packet counts.

file_format: 1
