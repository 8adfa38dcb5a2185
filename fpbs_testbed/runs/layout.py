"""The files of a run folder. docs/run-folder.md describes them."""

FORMAT = "fpbs-run"
VERSION = 1

RUN_FILE = "run.json"
CYCLES_FILE = "cycles.jsonl"

# Each table is NAME.csv.
COLUMNS = {
    "requests": (
        "request",
        "tune_in_slot",
        "access_slots",
        "model_access_slots",
        "switches",
        "best_access_slots",
        "site",
        "corrupt",
        "asks",
        "buffer_wait_slots",
        "cycle_wait_slots",
        "retrieval_slots",
        "tuning_slots",
        "uplink_slots",
    ),
    "events": ("request", "slot", "channel", "item"),
    "tracks": ("request", "slot", "channel"),
    "packets": (
        "site",
        "slot",
        "channel",
        "stage",
        "snr_db",
        "evm",
        "carrier_offset_hz",
        "timing_error_samples",
        "clock_offset_ppm",
    ),
    "constellation": ("site", "channel", "i", "q"),
    "spectrum": ("site", "offset_hz", "power_db"),
    "tickets": ("ticket", "arrival_slot", "closed_slot", "start_slot", "cycle", "served_slot"),
}
# Folders of release 0.1 lack these.
LATER_COLUMNS = ("tuning_slots", "uplink_slots", "served_slot")
TEXT_COLUMNS = ("item", "stage")
FILES = (RUN_FILE, CYCLES_FILE, *(f"{table}.csv" for table in COLUMNS))
