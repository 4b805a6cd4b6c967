"""The headings of each statement, in the order of its published format."""

from dataclasses import dataclass

from sahayak_settlement.domain.rows import StatementName


@dataclass(frozen=True)
class Layout:
    title: str
    party: str
    headings: dict[str, str]


# SRAS-1 dates from weekly scores. They are daily now, so each of these is seven columns.
DAILY = ("performance_pct", "incentive_paise_per_kwh")
_TRAS_III = {
    "up_mwh": "Up scheduled (MWh) (A)",
    "up_rs": "Up charges (Rs) (B)",
    "down_mwh": "Down scheduled (MWh) (C)",
    "down_rs": "Down charges (Rs) (D)",
    "net_rs": "Net charges (Rs) (E=B-D)",
}
LAYOUTS = {
    StatementName.SRAS: Layout(
        "SRAS-1 settlement account",
        "SRAS provider",
        {
            "up_mwh": "SRAS-Up (MWh) (A)",
            "down_mwh": "SRAS-Down (MWh) (B)",
            "net_mwh": "Net energy (MWh) (C=A-B)",
            "energy_rs": "Energy or compensation charges (Rs) (D)",
            "performance_pct": "Performance (%)",
            "incentive_paise_per_kwh": "Incentive rate (paise/kWh)",
            "incentive_rs": "Incentive (Rs) (E)",
            "total_rs": "Total charges (Rs) (F=D+E)",
        },
    ),
    StatementName.TRAS_MARKET: Layout(
        "TRAS-II market account",
        "TRAS provider",
        {
            "dam_up_cleared_mwh": "Day-ahead Up cleared (MWh) (A)",
            "dam_up_scheduled_mwh": "Day-ahead Up scheduled (MWh) (B)",
            "dam_up_energy_rs": "Day-ahead Up energy charges (Rs) (C)",
            "dam_up_commitment_rs": "Day-ahead Up commitment charges (Rs) (D)",
            "rtm_up_cleared_mwh": "Real-time Up cleared (MWh) (E)",
            "rtm_up_scheduled_mwh": "Real-time Up scheduled (MWh) (F)",
            "rtm_up_energy_rs": "Real-time Up energy charges (Rs) (G)",
            "rtm_up_commitment_rs": "Real-time Up commitment charges (Rs) (H)",
            "up_total_rs": "Total Up charges (Rs) (I=C+D+G+H)",
            "dam_down_mwh": "Day-ahead Down scheduled (MWh) (J)",
            "dam_down_rs": "Day-ahead Down charges (Rs) (K)",
            "rtm_down_mwh": "Real-time Down scheduled (MWh) (L)",
            "rtm_down_rs": "Real-time Down charges (Rs) (M)",
            "net_rs": "Net charges (Rs) (N=I-K-M)",
        },
    ),
    StatementName.TRAS_SHORTFALL: Layout("TRAS-III shortfall account", "TRAS provider", _TRAS_III),
    StatementName.TRAS_EMERGENCY: Layout("TRAS-III emergency account", "TRAS provider", _TRAS_III),
    StatementName.NET: Layout(
        "Net ancillary services account",
        "Provider",
        {
            "sras_rs": "SRAS (Rs)",
            "tras_market_rs": "TRAS market (Rs)",
            "tras_shortfall_rs": "TRAS shortfall (Rs)",
            "tras_emergency_rs": "TRAS emergency (Rs)",
            "net_rs": "Net (Rs)",
        },
    ),
    StatementName.DEVIATION: Layout(
        "Deviation of providers",
        "Provider",
        {
            "blocks": "Blocks known",
            "actual_mwh": "Actual (MWh) (A)",
            "schedule_mwh": "Schedule including TRAS (MWh) (B)",
            "sras_mwh": "SRAS (MWh) (C)",
            "deviation_mwh": "Deviation (MWh) (D=A-B-C)",
        },
    ),
}
