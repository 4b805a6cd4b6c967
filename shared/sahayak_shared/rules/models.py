"""The figures of one rule set on one day. `cerc-2022.toml` explains each of them."""

from datetime import date, time
from decimal import Decimal
from typing import Annotated, Literal, Self

from pydantic import (
    Field,
    WithJsonSchema,
    field_validator,
    model_validator,
)

from sahayak_shared.areas import Region
from sahayak_shared.rules.deviation import DeviationRules, shipped_deviation_rules
from sahayak_shared.rules.sections import Count as Count
from sahayak_shared.rules.sections import Percent as Percent
from sahayak_shared.rules.sections import Rate as Rate
from sahayak_shared.rules.sections import Section as Section

Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
DayOfMonth = Annotated[int, Field(ge=1, le=28)]
Share = Annotated[float, Field(ge=0, le=1)]
# JSON Schema's own "time" needs an offset, and these are always IST.
TimeOfDay = Annotated[time, WithJsonSchema({"type": "string", "examples": ["10:00:00"]})]


class ResponseGrade(Section):
    from_ratio: float
    name: str


class AceRules(Section):
    nominal_frequency_hz: Positive
    band_low_hz: Positive
    band_high_hz: Positive
    fvi_factor: Positive
    lowest_frequency_hz: Positive
    highest_frequency_hz: Positive
    suspect_after_s: Positive
    clock_skew_s: NotNegative
    outlier_sigmas: Positive
    frozen_after_s: Positive
    silent_after_s: Positive
    same_sign_after_s: Positive
    frequency_held_s: Positive
    frequency_sources: Count
    spike_hz: Positive
    noise_free_pct: Annotated[float, Field(ge=0, le=100)]
    noise_window_days: Count
    event_from_mw: Positive
    event_from_hz: Positive
    load_response_share_per_hz: Share
    generator_response_share_per_hz: Share
    bias_events: Count
    bias_review_day: DayOfMonth
    response_obligation_mw_per_hz: Positive
    least_graded_events: Count
    response_grades: tuple[ResponseGrade, ...]
    lowest_response_grade: str
    epsilon_1_hz: Positive
    trigger_limit_epsilons: Positive
    baal_minutes: Count
    outlier_step_sigmas: Positive = 5
    event_settles_after_s: Annotated[float, Field(ge=10, le=600)] = 60


class ReserveRules(Section):
    percentile: Annotated[float, Field(gt=0, le=100)]
    percentile_method: Literal["same_sign", "all_samples"]
    scaling: Literal["higher", "contingency"]
    reference_contingency_mw: NotNegative
    largest_unit_share: Share
    three_day_ahead_window_days: Count
    day_ahead_window_days: Count
    day_ahead_share: Share
    day_ahead_publish_at: TimeOfDay
    minimum_coverage_pct: Annotated[float, Field(ge=0, le=100)]
    marked_below_coverage_pct: Annotated[float, Field(ge=0, le=100)]
    ras1_due_day: DayOfMonth
    declaration_day: DayOfMonth
    assess_at: TimeOfDay
    week_ahead_days_before: Annotated[int, Field(ge=1, le=7)]
    ras2_days_before: Count
    ras2_due_at: TimeOfDay
    outliers: Literal["step", "robust", "none"] = "step"
    open_loop_warning_ratio: Annotated[float, Field(ge=1)] = 1.25
    calibrated_window_days: Annotated[int, Field(ge=1, le=365)] = 120
    calibrated_half_life_days: Positive = 30
    calibrated_reach_blocks: Positive = 8
    calibrated_least_weight: Annotated[float, Field(gt=0, le=1)] = 0.2


class SrasRules(Section):
    cycle_s: Positive
    dead_band_mw: NotNegative
    least_charge_paise_per_kwh: Positive
    withdrawal_share_per_min: Positive
    stale_after_s: Positive
    largest_ace_mw: Positive
    least_response_mw: Positive
    respond_within_s: Positive
    full_response_within_min: Positive
    sustain_min: Positive
    consent_by_day: Annotated[int, Field(ge=1, le=28)]
    consent_notice_h: NotNegative
    holidays: tuple[date, ...]
    test_limit_mw: Positive
    setter_tolerance_mw: Positive
    setter_cycles: Count
    storage_taper_min: Positive
    exhausted_after_s: Positive = 60
    code_within_min: Positive = 30
    charge_period_start_day: Annotated[int, Field(ge=1, le=28)]


class TrasRules(Section):
    day_ahead_opens_at: TimeOfDay
    day_ahead_closes_at: TimeOfDay
    real_time_opens_before_min: Count
    real_time_closes_before_min: Count
    real_time_blocks: Literal[1, 2, 4]
    price_cap_rs_per_mwh: Rate | None
    high_price_cap_rs_per_mwh: Rate | None
    pay_ordinary_sellers_at_most_their_cap: bool
    trigger_mw: dict[Region, Positive]
    trigger_duration_min: Count
    notice_min: Count
    hold_blocks: Count
    commitment_share: Rate
    commitment_cap_rs_per_mwh: Rate
    shortfall_up_share: Rate
    shortfall_down_share: Rate
    emergency_share: Rate
    respond_within_min: Count = 15
    sustain_min: Count = 60
    real_time_technologies: tuple[
        Literal["thermal", "gas", "hydro", "battery", "solar", "demand_response"], ...
    ] = ("thermal", "gas")

    @field_validator("price_cap_rs_per_mwh", "high_price_cap_rs_per_mwh", mode="before")
    @classmethod
    def _toml_has_no_null(cls, value: object) -> object:
        return None if value == "none" else value

    @model_validator(mode="after")
    def _gates_open_before_they_close(self) -> Self:
        if (
            self.day_ahead_opens_at >= self.day_ahead_closes_at
            or self.real_time_opens_before_min <= self.real_time_closes_before_min
        ):
            raise ValueError("a gate must open before it closes")
        return self


class Category(Section):
    from_pct: Percent
    name: str


class IncentiveBand(Section):
    from_pct: Percent
    rate_paise_per_kwh: Rate


def _check_bands(starts_pct: list[Decimal]) -> None:
    if starts_pct != sorted(set(starts_pct), reverse=True) or starts_pct[-1:] != [0]:
        raise ValueError("bands must run from the highest down to from_pct = 0")


class PerformanceRules(Section):
    score_at: TimeOfDay
    outlier_sigmas: Positive
    filter_over: Literal["all_blocks", "instructed_blocks"]
    low_r_squared: Share
    failure_below_pct: Percent
    failure_days: Count
    disqualification_days: Count
    notice_days: Count
    started_at_share: Annotated[float, Field(gt=0, lt=1)]
    categories: tuple[Category, ...]
    over_response_tolerance: Share = 0.05
    notice_stands_days: Count = 7

    @model_validator(mode="after")
    def _categories_cover_every_score(self) -> Self:
        _check_bands([category.from_pct for category in self.categories])
        return self

    def category(self, performance_pct: Decimal) -> str:
        return next(band.name for band in self.categories if performance_pct >= band.from_pct)


class SettlementRules(Section):
    incentive_bands: tuple[IncentiveBand, ...]
    pool_pays_within_days: Count
    provider_pays_within_days: Count
    interest_share_per_day: Rate
    reconciled_within_mwh: Rate

    @model_validator(mode="after")
    def _bands_cover_every_score(self) -> Self:
        _check_bands([band.from_pct for band in self.incentive_bands])
        return self

    def incentive_paise_per_kwh(self, performance_pct: Decimal) -> Decimal:
        """The rate for a performance that is already rounded (AS Regulations 2022, 12)."""
        bands = self.incentive_bands
        return next(band.rate_paise_per_kwh for band in bands if performance_pct >= band.from_pct)


class PaperRules(Section):
    step_hz: Annotated[Decimal, Field(ge=Decimal("0.001"), le=1)]
    below_rs_per_mwh: Rate
    above_rs_per_mwh: Rate
    beyond_lowest_rs_per_mwh: Rate
    beyond_highest_rs_per_mwh: Rate
    capacity_basis: Literal["per_kw_day", "per_kwh"]
    support_charge_paise_per_kwh: Rate


class RuleSet(Section):
    name: str
    effective_from: date
    ace: AceRules
    reserves: ReserveRules
    sras: SrasRules
    tras: TrasRules
    performance: PerformanceRules
    settlement: SettlementRules
    paper: PaperRules
    deviation: DeviationRules = Field(default_factory=shipped_deviation_rules)

    @property
    def label(self) -> str:
        """What a stored result records: the name, and which of its dated versions applied."""
        return f"{self.name}@{self.effective_from}"
