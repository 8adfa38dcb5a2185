"""`fpbs rx`: a receiver."""

from contextlib import ExitStack
from dataclasses import asdict
from functools import partial

import typer

from flowgraphs.channel.parsing import channel_settings
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import DEVICE_KINDS, RadioSettings
from flowgraphs.runtime.needs import require_gnu_radio
from fpbs_core.errors import InputError
from fpbs_testbed.cli import rx_options as own
from fpbs_testbed.cli import station_options as shared
from fpbs_testbed.cli.channel_options import Impair, SnrDb
from fpbs_testbed.cli.options import Json, Seed
from fpbs_testbed.cli.output import print_json, printable, say
from fpbs_testbed.cli.radio_options import with_radio
from fpbs_testbed.cli.trace_options import Columns, Encoding, InputForm, SkipLines, load_requests
from fpbs_testbed.runs.folder import check_run_folder


@with_radio("rx")
def rx(
    radio: RadioSettings,
    profile: Profile,
    want: own.Want = None,
    requests: own.RequestsOption = None,
    monitor: own.MonitorChannel = None,
    save: own.Save = None,
    uplink: own.Uplink = None,
    timeout: own.Timeout = None,
    slots: own.Slots = None,
    preset: own.Preset = None,
    snr_db: SnrDb = None,
    impair: Impair = None,
    seed: Seed = 0,
    form: InputForm = None,
    columns: Columns = None,
    skip_lines: SkipLines = None,
    encoding: Encoding = None,
    out: shared.Out = None,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Be a receiver: fetch the items of --want or --requests, or --monitor one channel."""
    if [want or None, requests, monitor].count(None) != 2:
        raise InputError("give one of --want A,B, --requests FILE and --monitor CHANNEL")
    if timeout is not None and not timeout > 0:
        raise InputError(f"--timeout is {timeout:g}: give a number of seconds above 0")
    if monitor is None:
        shared.refuse_unused("it is for --monitor; use --timeout", slots=slots)
    else:
        shared.refuse_unused("--monitor only counts", save=save, uplink=uplink)
    if radio.kind in ("sigmf", "raw"):
        shared.refuse_unused("a recording cannot answer a request", uplink=uplink)
    if radio.kind in DEVICE_KINDS or radio.narrow:
        cure = "the channel model needs the station's whole signal, at its own level"
        shared.refuse_unused(cure, preset=preset, snr_db=snr_db, impair=impair or None)
    is_modelled = preset is not None or snr_db is not None or impair
    channel = channel_settings(preset or "clean", snr_db, impair) if is_modelled else None
    check_run_folder(out, overwrite)
    require_gnu_radio()
    from fpbs_testbed.cli.rx_air import Task, receive
    from fpbs_testbed.cli.rx_fetch import Fetch
    from fpbs_testbed.cli.rx_watch import Watch

    task: Task
    if monitor is not None:
        task = Watch(monitor, profile, slots)
    else:
        if requests is None:
            wanted = own.parse_wants(want or ())
        else:
            wanted = load_requests(requests, form, columns, skip_lines, encoding).requests
        if radio.narrow and len(wanted) > 1:
            raise InputError("--narrow has one tuner, so it serves one request: use --want")
        task = Fetch(wanted, profile, radio, uplink, save, single=bool(want), patient=bool(timeout))
    settings: dict[str, object] = {
        "want": want,
        "requests": requests,
        "monitor": monitor,
        "uplink": uplink,
    }
    settings |= {
        "seed": seed,
        "radio": asdict(radio),
        "sites": [asdict(channel)] if channel else [],
    }
    with ExitStack() as stack:
        open_folder = partial(shared.open_folder, stack, out, "rx", profile, settings)
        summary = receive(task, radio, profile, channel, seed, timeout, open_folder)
    complaints = task.complaints(summary)
    if complaints and summary["diagnosis"]:
        complaints.append(f"No lock: {summary['diagnosis']}")
    for complaint in complaints:
        say(complaint)
    if as_json:
        print_json(summary)
    else:
        typer.echo(printable("\n".join(task.lines(summary))))
    raise typer.Exit(1 if complaints else 0)
