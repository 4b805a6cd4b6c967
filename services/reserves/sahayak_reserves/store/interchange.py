"""The interchange that states send in Format RAS1: one series for each, export positive."""

from sahayak_shared.series.datasets import Dataset

RAS1_INTERCHANGE = Dataset("ras1", {"actual_mw": 3}, refuses_squeezes=True, refuses_floods=True)
