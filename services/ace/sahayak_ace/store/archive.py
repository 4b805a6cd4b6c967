"""The archive of ACE and its parts (RES Annexure I, 7), and of the points that they came from."""

from sahayak_shared.series.datasets import Dataset

ACE_SAMPLES = Dataset(
    "ace",
    {
        "ace_mw": 3,
        "actual_mw": 3,
        "scheduled_mw": 3,  # The whole of Is, which includes the next two.
        "tras_mw": 3,
        "sras_mw": 3,
        "frequency_hz": 4,
        "scheduled_frequency_hz": 4,
        "bias_mw_per_tenth_hz": 3,
        "offset_mw": 3,
        "mode": 0,
        "frequency_source": 0,  # A number in the table frequency_sources.
        "quality": 0,
        "flags": 0,
        "interchange_source": 0,
    },
    refuses_squeezes=True,
    refuses_floods=True,
)
"""One series for each area."""

TIE_LINE_SAMPLES = Dataset(
    "tie_lines", {"flow_mw": 3, "source": 0, "quality": 0}, refuses_squeezes=True
)
"""Under `area/line`, as each area's own feed saw it, out of the metering end."""

FREQUENCY_SAMPLES = Dataset("frequency", {"frequency_hz": 4}, refuses_squeezes=True)
"""Under `party/source`, since two centres may give their sources one name. Missing has failed."""
