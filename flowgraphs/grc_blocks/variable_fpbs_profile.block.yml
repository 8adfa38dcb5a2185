id: variable_fpbs_profile
label: FPBS Profile
category: '[FPBS]'
flags: [show_id, python]

parameters:
-   id: channels
    label: Channels
    dtype: int
    default: '6'
-   id: sample_rate
    label: Sample rate
    dtype: real
    default: 2e6
-   id: item_bytes
    label: Item bytes
    dtype: int
    default: '256'
-   id: mode
    label: Mode
    dtype: string
    default: qpsk-1/2
-   id: switch_delay
    label: Switch delay
    dtype: int
    default: '1'

value: ${ Profile(channels, sample_rate, item_bytes, mode, switch_delay) }

templates:
    imports: from flowgraphs import Profile
    var_make: self.${id} = ${id} = Profile(${channels}, ${sample_rate}, ${item_bytes}, ${mode}, ${switch_delay})

documentation: |-
    What station and receiver agree on. Give its ID to the other FPBS blocks.

file_format: 1
