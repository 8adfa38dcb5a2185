"""A task's status and summary, with those of the radio and the demodulator under it."""

import math

from flowgraphs.blocks.demodulator import DemodulatorBlock
from flowgraphs.radios.radio import Radio
from flowgraphs.radios.sample_loss import OVERFLOWS
from flowgraphs.runtime.status import Status
from rx_app.link_log import LinkLog
from rx_app.task import Summary, Task

# Within this much of Shannon's limit for a mode, noise alone loses packets.
_WEAK_MARGIN_DB = 6.0


def link_status(task: Task, radio: Radio, demodulator: DemodulatorBlock) -> Status:
    link, signal = task.log, f"searching ({demodulator.diagnosis_kind()})"
    if demodulator.in_lock and link.last_snr_db is not None:
        signal = f"SNR {link.last_snr_db:.1f} dB"
    stages, overflows = link.total.stages, radio.count_text("overflows")
    lost = ", ".join(f"{count:,} at {stage}" for stage, count in stages.items() if stage != "ok")
    return [
        ("slot", f"{link.clock.slot:,}, cycle {link.cycle}" if link.clock.is_set else "none yet"),
        ("signal", f"{signal}, {demodulator.lock_losses} locks lost, {overflows}"),
        ("packets", f"{stages['ok']:,} good, lost {lost}"),
        *task.status(_slot_seconds(task, radio)),
    ]


def link_summary(task: Task, radio: Radio, demodulator: DemodulatorBlock) -> Summary:
    """`caveats` are reasons to doubt the times, and `notes` say what troubled the reception."""
    own, clock = task.summary(), task.log.clock
    breaks = clock.breaks.caveats(radio.live)
    diagnosis = None if demodulator.in_lock else demodulator.diagnosis()
    notes = demodulator.conditions()
    if task.log.total.lost and not (breaks or diagnosis or notes):
        notes.append(_likely_cause(task.log))
    return {
        "locked": demodulator.locked,
        "lock_losses": demodulator.lock_losses,
        "diagnosis": diagnosis,
        "slots": clock.slots,
        "slot_seconds": _slot_seconds(task, radio),
        **own,
        "caveats": [*own.get("caveats", ()), *breaks, *radio.caveats(clock.first_sample)],
        "notes": [*own.get("notes", ()), *notes],
        **task.log.summary(),
        "ending": task.ending,
        "radio": radio.report(),
    }


def link_advice(task: Task, radio: Radio) -> list[str]:
    """The radio's advice, but for its overflows if the task's caveats tell of them."""
    is_told, opening = task.log.clock.breaks.has_declared, OVERFLOWS.partition("{")[0]
    return [line for line in radio.advice() if not (is_told and line.startswith(opening))]


def _slot_seconds(task: Task, radio: Radio) -> float:
    """As learnt from the air, since the station's mode may not be the default."""
    heard_seconds = task.log.clock.slot_samples / radio.capture.sample_rate
    return heard_seconds or radio.capture.profile.slot_seconds


def _likely_cause(link: LinkLog) -> str:
    snr_db, mode = link.total.summary()["snr_db"], link.mode
    if snr_db is None or mode is None:
        return "No header could be read, so the signal is most likely too weak."
    shannon_db = 10 * math.log10(2 ** float(mode.modulation.bits * mode.code.rate) - 1)
    if snr_db < shannon_db + _WEAK_MARGIN_DB:
        return (
            f"Packets were lost most likely because the signal is weak for {mode}: raise the "
            "gain, or give the station a slower `mode`."
        )
    return (
        f"The signal is strong enough for {mode} on average, so packets were most likely lost to "
        "fades, to bursts of interference or to late re-tuning."
    )
