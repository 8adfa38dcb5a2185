"""`fpbs doctor`: checks the installation, and names the cure for each failure."""

from dataclasses import asdict
from typing import Annotated, Any

import typer

from flowgraphs.profile import Profile
from fpbs_core import InputError
from fpbs_testbed.cli.options import Channels, Json
from fpbs_testbed.cli.output import log, print_json, printable
from fpbs_testbed.cli.profile_options import parse_hz
from fpbs_testbed.doctor.installation import check_installation

_NONE_FOUND = (
    "No radio was found. Check the cable, the driver above and your permission to use USB "
    "(the group plugdev), and stop any program that has the radio open."
)


def doctor(
    sample_rate: Annotated[
        float | None,
        typer.Option(parser=parse_hz, metavar="HZ", help="Test whether this rate is sustained."),
    ] = None,
    device_rate: Annotated[
        float | None,
        typer.Option(parser=parse_hz, metavar="HZ", help="Include resampling to this rate."),
    ] = None,
    channels: Channels = 6,
    probe: Annotated[
        bool, typer.Option("--probe", help="List the radios, on USB and on the local network.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Check the installation and this computer's speed. Look for radios only with --probe."""
    if device_rate is not None and (sample_rate is None or device_rate <= 0):
        raise InputError("--device-rate must be above 0, and needs --sample-rate too")
    profile = Profile(channels, Profile.sample_rate if sample_rate is None else sample_rate)
    checks = check_installation()
    is_broken = any(check.status == "broken" for check in checks)
    if sample_rate is not None and not is_broken:
        from fpbs_testbed.doctor.speed import check_speed

        log.print("Timing the modem. The first run compiles it, which takes a while.")
        checks += check_speed(profile, device_rate)
    is_slow = any(check.status == "slow" for check in checks)
    result: dict[str, Any] = {"ok": not (is_broken or is_slow), "checks": list(map(asdict, checks))}
    lines = []
    for check in checks:
        lines.append(f"{check.status:7}{check.name:16}{check.found}")
        lines += [f"{'':23}Cure: {check.cure}"] if check.cure else []
    if probe and not is_broken:
        from fpbs_testbed.doctor.probe import find_radios

        radios = find_radios()
        result["radios"] = list(map(asdict, radios))
        lines += ["", *([f"--radio {r.radio}  ({r.label})" for r in radios] or [_NONE_FOUND])]
        lines += dict.fromkeys(f"Warning: {text}" for r in radios for text in r.warnings)
    if as_json:
        print_json(result)
    else:
        typer.echo(printable("\n".join(lines)))
    raise typer.Exit(2 if is_broken else 1 if is_slow else 0)
