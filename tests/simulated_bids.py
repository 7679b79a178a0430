"""SIMULATED gait events, in BIDS files and folders."""

from neurogait.datasets.simulated.writer import simulate_strides


def gait_events(diagnosis, seed, walk_s):
    """The onset and name of each event. The right foot strikes halfway through the left stride."""
    events = []
    for row in simulate_strides(diagnosis, seed, walk_s).query("left_stride_s < 2").itertuples():
        end, middle = row.elapsed_s, row.elapsed_s - row.left_stride_s / 2
        events += [(middle - row.right_swing_s, "RTO"), (middle, "RHS")]
        events += [(end - row.left_swing_s, "LTO"), (end, "LHS")]
    return events


def events_text(events, column="value"):
    return f"onset\tduration\t{column}\n" + "".join(f"{at:.4f}\t1\t{name}\n" for at, name in events)


def write_treadmill(folder, seeds):
    """A folder in ds004625's layout. `seeds` has a pair for each person: those of their two runs."""
    folder.mkdir(parents=True)
    names = [f"sub-{i:03}" for i in range(1, len(seeds) + 1)]
    rows = "".join(f"{name}\tF\t{20 + i}\n" for i, name in enumerate(names))
    (folder / "participants.tsv").write_text(f"participant_id\tgender\tage\n{rows}")
    (folder / "dataset_description.json").write_text('{"Name": "SIMULATED"}')
    for name, own in zip(names, seeds, strict=True):
        (folder / name / "eeg").mkdir(parents=True)
        for run, seed in enumerate(own, 1):
            events = [(30, "TrialStart"), (90, "TrialEnd"), *gait_events("control", seed, 120)]
            path = folder / name / "eeg" / f"{name}_task-1p0_run-{run}_events.tsv"
            path.write_text(events_text(sorted(events)))
    return folder
