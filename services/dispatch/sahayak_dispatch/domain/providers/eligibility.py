"""Whether a provider may be given an AGC signal (SRAS 5, 9.2, 13.2, 14 and 15)."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from enum import StrEnum

from pydantic import Field

from sahayak_dispatch.domain.providers.consents import Consent, consent_at
from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.loop_tests import LoopTest, LoopTestKind
from sahayak_shared.blocks import DAY, day_start
from sahayak_shared.contracts.base import Day, Instant, Reply
from sahayak_shared.contracts.performance import AncillaryService
from sahayak_shared.providers import is_generating_station
from sahayak_shared.rules.models import SrasRules


class QualificationKind(StrEnum):
    OPEN_LOOP_TEST = "open_loop_test"
    CLOSED_LOOP_TEST = "closed_loop_test"
    CYBER_UNDERTAKING = "cyber_undertaking"
    SLDC_CONSENT = "sldc_consent"


class Qualification(Reply):
    kind: QualificationKind
    passed: bool
    valid_from: Day
    valid_to: Day | None
    reference: str
    recorded_at: Instant
    recorded_by: str


class ImposedLimit(Reply):
    """Bounds on the plant's gross set point that the operator has agreed (Annexure VII, note 4)."""

    max_mw: float | None
    min_mw: float | None
    under_test: bool
    until: Instant | None


class Disqualification(Reply):
    service: AncillaryService
    starts_at: Instant
    ends_at: Instant | None


@dataclass
class Standing:
    """A provider's records, each list in the order in which it was entered."""

    qualifications: list[Qualification] = field(default_factory=list)
    consents: list[Consent] = field(default_factory=list)
    disqualifications: list[Disqualification] = field(default_factory=list)
    limit: ImposedLimit | None = None
    test: LoopTest | None = None
    """The latest."""

    def holds(self, kind: QualificationKind, day: date) -> bool:
        begun = [q for q in self.qualifications if q.kind is kind and q.valid_from <= day]
        return bool(begun) and begun[-1].passed and day <= (begun[-1].valid_to or day)

    def unchanged_until(self, now: datetime) -> datetime:
        instants = [consent.effective_at for consent in self.consents]
        instants += [ban.starts_at for ban in self.disqualifications]
        ends = [*(ban.ends_at for ban in self.disqualifications), self.limit and self.limit.until]
        ends.append(self.test.ends_at if self.test else None)
        return min(at for at in (day_start(now.date() + DAY), *instants, *ends) if at and at > now)

    def test_at(self, at: datetime) -> LoopTest | None:
        """An open- or closed-loop test that is running."""
        test = self.test
        return (
            test if test and test.kind is not LoopTestKind.UNDER_TEST and test.runs_at(at) else None
        )

    def is_under_test(self, at: datetime) -> bool:
        limit = self.limit_at(at)
        return bool((limit and limit.under_test) or self.test_at(at))

    def limit_at(self, at: datetime) -> ImposedLimit | None:
        return (
            self.limit if self.limit and not (self.limit.until and self.limit.until <= at) else None
        )


def is_disqualified(
    records: Sequence[Disqualification], service: AncillaryService, at: datetime
) -> bool:
    return any(
        record.service is service
        and record.starts_at <= at
        and not (record.ends_at and record.ends_at <= at)
        for record in records
    )


class Participation(StrEnum):
    CONSENTING = "consenting"
    DEEMED = "deemed"
    UNDER_TEST = "under_test"
    DISQUALIFIED = "disqualified"
    NOT_ELIGIBLE = "not_eligible"


class Eligibility(Reply):
    participation: Participation = Field(
        description="`deemed` is a Section 62 station without consent, used only in a shortfall."
    )
    unmet: list[str] = Field(description="Each condition that is not met, with its clause.")


def _technical_conditions(plant: Plant, rules: SrasRules) -> dict[str, bool]:
    ready = plant.readiness
    if ready is None:
        return {"its readiness is not declared (SRAS 5.1)": False}
    generates = is_generating_station(plant.technology)
    slower_ramp = min(plant.ramp_up_mw_per_min, plant.ramp_down_mw_per_min)
    response_mw = min(
        plant.ex_bus_capacity_mw - plant.lowest_mw, slower_ramp * rules.full_response_within_min
    )
    return {
        "it has no two-way link (SRAS 5.1.1)": ready.two_way_link,
        "it is not AGC-enabled (SRAS 5.1.2)": ready.agc_enabled or not generates,
        "it cannot give the least response in time (SRAS 5.1.3, 5.1.5)": response_mw
        >= rules.least_response_mw,
        "it has no metering and telemetry (SRAS 5.1.4)": ready.metered,
        "it is too slow to begin responding (SRAS 5.1.5)": ready.responds_within_s
        <= rules.respond_within_s,
        "it cannot sustain its response (SRAS 5.1.5)": ready.sustains_min >= rules.sustain_min,
    }


def eligibility(plant: Plant, standing: Standing, at: datetime, rules: SrasRules) -> Eligibility:
    """The tests themselves need a signal, so a plant under test is excused them and its consent."""
    day, kind = at.date(), QualificationKind
    always = {
        "it is not enrolled for SRAS on this day": plant.enrolled_on(day),
        **_technical_conditions(plant.on(day), rules),
        "its SLDC has not consented (SRAS 5.2)": not plant.state
        or standing.holds(kind.SLDC_CONSENT, day),
        "it has given no cyber-security undertaking (SRAS 14.1)": standing.holds(
            kind.CYBER_UNDERTAKING, day
        ),
    }
    tests = {
        "it has not passed the open-loop test (SRAS 5.3)": standing.holds(kind.OPEN_LOOP_TEST, day),
        "it has not passed the closed-loop test (SRAS 5.3)": standing.holds(
            kind.CLOSED_LOOP_TEST, day
        ),
    }
    consents = consent_at(standing.consents, at) is not None
    disqualified = is_disqualified(standing.disqualifications, AncillaryService.SRAS, at)
    if disqualified:
        participation = Participation.DISQUALIFIED
    elif all(always.values()) and standing.is_under_test(at):
        participation = Participation.UNDER_TEST
    elif all(always.values()) and all(tests.values()) and (consents or plant.section_62):
        participation = Participation.CONSENTING if consents else Participation.DEEMED
    else:
        participation = Participation.NOT_ELIGIBLE
    conditions = {
        **always,
        **tests,
        "no standing consent is in force (SRAS 9.2)": consents,
        "it is disqualified (SRAS 13.2)": not disqualified,
    }
    unmet = [failure for failure, met in conditions.items() if not met]
    return Eligibility(participation=participation, unmet=unmet)
