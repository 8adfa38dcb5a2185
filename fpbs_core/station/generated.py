"""Content for a trace that has sizes and no catalogue."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fpbs_core.batch import Requests
from fpbs_core.errors import InputError
from fpbs_core.inputs.names import quoted
from fpbs_core.packets.identity import generated_payload
from fpbs_core.traces.trace import Trace

MAX_ITEM_BYTES = 16 * 2**20
MAX_TOTAL_BYTES = 2**31
_CURE = "Use a part of the trace, or `columns` size=none to give each item one cell"


@dataclass(frozen=True)
class GeneratedReader:
    """A `Reader` that makes each item from its name, so that any receiver can check it."""

    sizes: Mapping[str, int] = field(repr=False)

    def __post_init__(self) -> None:
        # A log costs its writer nothing to name a size that would fill this machine's memory.
        name, size = max(self.sizes.items(), key=lambda entry: entry[1])
        if size > MAX_ITEM_BYTES:
            raise InputError(
                f"the item {quoted(name)} has {size:,} bytes, over the limit of "
                f"{MAX_ITEM_BYTES // 2**20} MiB for an item. {_CURE}"
            )
        if (total := sum(self.sizes.values())) > MAX_TOTAL_BYTES:
            raise InputError(
                f"the items have {total:,} bytes in all, over the limit of "
                f"{MAX_TOTAL_BYTES // 2**30} GiB for generated content. {_CURE}"
            )

    @classmethod
    def of(cls, requests: Requests) -> "GeneratedReader | None":
        """The reader for a `Trace` that has sizes, and None for any other requests."""
        if isinstance(requests, Trace) and requests.sizes:
            return cls({name: requests.sizes[name] for name in requests.items})
        return None

    def __call__(self, name: str) -> bytes:
        return generated_payload(name, self.sizes[name])
