id: fpbs_slot_source
label: FPBS Slot Source
category: '[FPBS]'
flags: [python]

parameters:
-   id: profile
    label: Profile
    dtype: raw
    default: profile
-   id: requests
    label: Requests
    dtype: file_open
-   id: catalog
    label: Catalogue
    dtype: string
-   id: scheduler
    label: Scheduler
    dtype: string
    default: fpbs
-   id: feed
    label: Feed
    dtype: string
-   id: repair
    label: Repair
    dtype: bool
    default: 'False'
-   id: adapt
    label: Adapt
    dtype: bool
    default: 'False'
    category: Uplink
    hide: part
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

outputs:
-   domain: stream
    dtype: byte

templates:
    imports: from fpbs_testbed import companion as fpbs_blocks
    make: |-
        fpbs_blocks.slot_source(${profile}, ${requests}, ${catalog}, ${scheduler}, ${feed}, ${repair},
            adapt=${adapt}, uplink=${uplink}, uplink_radio=${uplink_radio}, uplink_frequency=${uplink_frequency})

documentation: |-
    Slot frames for the modulator. It schedules Requests and repeats their cycle; with no file it
    draws 100 requests for the items d1 to d60. Repair erasure-codes each item of several parts.
    With Uplink or Uplink Radio it serves live requests, and Adapt chooses each cell's mode.
    With Feed, as in tcp://127.0.0.1:5557, it takes the frames of another program instead.

file_format: 1
