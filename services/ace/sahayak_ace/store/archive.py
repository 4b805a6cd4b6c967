"""The archive of ACE and its parts (RES Annexure I, 7): one series for each area."""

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
    },
)
