"""`fpbs rx`: a receiver."""

from contextlib import closing
from dataclasses import asdict

import typer

import rx_app
from flowgraphs.channel.parsing import channel_settings
from flowgraphs.profile import Profile
from flowgraphs.radios.settings import RadioSettings
from fpbs_core.errors import InputError, refuse_unused
from fpbs_testbed.cli import rx_options as own
from fpbs_testbed.cli import station_options as shared
from fpbs_testbed.cli.channel_options import Impair, SnrDb
from fpbs_testbed.cli.dashboard_option import DashboardPort, serving
from fpbs_testbed.cli.live_view import LiveView
from fpbs_testbed.cli.loopback_options import Arrivals, Burst, Rate
from fpbs_testbed.cli.options import Json, Seed
from fpbs_testbed.cli.output import print_json, printable, say
from fpbs_testbed.cli.radio_options import with_radio
from fpbs_testbed.cli.rx_uplink import monitor_uplink
from fpbs_testbed.cli.rx_view import result_lines, shortfall_lines
from fpbs_testbed.cli.trace_options import DETECTED, Reading, with_reading
from fpbs_testbed.runs.folder import check_run_folder
from fpbs_testbed.runs.recording import recording
from fpbs_testbed.settings.uplink import AirUplink
from rx_app.measuring import Starts
from rx_app.monitor import Monitor, parse_channel
from rx_app.task import check_timeout


@with_radio("rx")
@with_reading
def rx(
    radio: RadioSettings,
    profile: Profile,
    air: AirUplink,
    want: own.Want = None,
    requests: own.RequestsOption = None,
    monitor: own.MonitorChannel = None,
    tune_in: own.TuneIn = "start",
    repeat: own.Repeat = 1,
    cycles: own.Cycles = None,
    arrivals: Arrivals = None,
    rate: Rate = None,
    burst: Burst = None,
    save: own.Save = None,
    uplink: own.Uplink = None,
    timeout: own.Timeout = None,
    slots: own.Slots = None,
    preset: own.Preset = None,
    snr_db: SnrDb = None,
    impair: Impair = None,
    seed: Seed = 0,
    reading: Reading = DETECTED,
    port: DashboardPort = None,
    out: shared.Out = None,
    label: shared.Label = None,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Be a receiver: fetch the items of --want or --requests, or --monitor one channel."""
    if [want or None, requests, monitor].count(None) != 2:
        raise InputError("give one of --want A,B, --requests FILE and --monitor CHANNEL")
    check_timeout(timeout)
    starts = Starts(tune_in, repeat, cycles, arrivals, rate, burst)
    if monitor is None:
        refuse_unused("it is for --monitor; use --timeout", slots=slots)
    else:
        refuse_unused("--monitor only counts", save=save, uplink=uplink, tune_in=tune_in != "start")
        refuse_unused("--monitor only counts", **air.given)
    can_ask = monitor is None and tune_in == "start" and not radio.is_recording
    by_air, duty_cycle = air.resolve(is_needed=can_ask and uplink is None)
    starts.check(has_uplink=uplink is not None or by_air is not None, is_narrow=radio.narrow)
    is_modelled = preset is not None or snr_db is not None or impair
    channel = channel_settings(preset or "clean", snr_db, impair) if is_modelled else None
    if monitor is not None and monitor.strip().lower() == "uplink":
        refuse_unused(
            "an uplink has no slots", slots=slots, narrow=radio.narrow, out=out, label=label
        )
        refuse_unused("it shows slots, and an uplink has none", dashboard=port)
        monitor_uplink(radio, profile, channel, seed, timeout, as_json)
    check_run_folder(out, overwrite, label)
    settings: dict[str, object] = {"want": want, "requests": requests, "monitor": monitor}
    settings |= {"uplink": uplink, "seed": seed, "radio": asdict(radio), "label": label}
    settings |= asdict(starts) | ({"uplink_radio": asdict(by_air)} if by_air else {})
    settings["sites"] = [asdict(channel)] if channel else []
    fetch = None
    if monitor is None:
        if requests is None:
            wanted, times = own.parse_wants(want or ()), None
        else:
            trace = reading.load(requests)
            wanted, times = trace.requests, trace.times
        if radio.narrow and len(wanted) > 1:
            raise InputError("--narrow has one tuner, so it serves one request: use --want")
        fetch = starts.task(wanted, times, profile, seed, save, single=bool(want))
        settings["request_count"] = len(fetch.requests)
    task = fetch or Monitor(parse_channel(monitor or "", profile.channels), slots)
    with serving(port) as dashboard:
        receiver = rx_app.Receiver(
            radio,
            uplink=uplink,
            uplink_radio=by_air,
            duty_cycle=duty_cycle,
            profile=profile,
            channel=channel,
            seed=seed,
        )
        with closing(receiver), recording(out, "rx", profile, settings) as recorder:
            if dashboard:
                dashboard.watch(receiver)
            if recorder:
                recorder.follow_task(task)
            receiver.start(
                task, [recorder.spectrum_probe(1, receiver.sample_rate)] if recorder else []
            )
            with LiveView(lambda: receiver.status(task)) as view:
                summary = receiver.wait(task, timeout, view.poll)
            if recorder:
                recorder.finish(summary, fetch.outcomes() if fetch else ())
    if fetch:
        fetch.raise_refusal()
    complaints = list(shortfall_lines(summary))
    for complaint in complaints:
        say(complaint)
    if as_json:
        print_json(summary)
    else:
        items = fetch.contents.values() if fetch and fetch.single else None
        typer.echo(printable("\n".join(result_lines(summary, items, bool(complaints)))))
    raise typer.Exit(1 if complaints else 0)
