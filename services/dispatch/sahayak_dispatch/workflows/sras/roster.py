"""The plants as AGC sees them: who they are, what they may do, and what they last said."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from math import inf

from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.charges import charge_on
from sahayak_dispatch.domain.providers.consents import consent_at
from sahayak_dispatch.domain.providers.eligibility import Participation, Standing, eligibility
from sahayak_dispatch.domain.providers.operating_ranges import Ranges
from sahayak_dispatch.domain.providers.plants import Plant
from sahayak_dispatch.domain.sras.envelope import Exclusion, Terms, faults_of, is_possible, offer_of
from sahayak_dispatch.domain.sras.loop_tests import LoopTestKind
from sahayak_dispatch.domain.sras.offers import Offer
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.region import PlantNow
from sahayak_dispatch.domain.sras.telemetry import REMOTE, PlantTelemetry
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.providers.standings import load_ranges, load_standings
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.commissioning import SuspensionRow
from sahayak_dispatch.store.sras.tables import LinkRow
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.runtime.work import Work


@dataclass
class Member:
    provider: Registered
    standing: Standing
    link: LinkSettings | None
    is_suspended: bool = False
    ranges: Mapping[date, Ranges] = field(default_factory=dict)
    _kept: tuple[datetime, datetime, Terms | Exclusion] | None = field(default=None, init=False)

    def terms(self, now: datetime, rules: SrasRules) -> Terms | Exclusion:
        """They change only at midnight or at an instant that a record names, so they are kept."""
        if not self._kept or not self._kept[0] <= now < self._kept[1]:
            until = self.standing.unchanged_until(now)
            self._kept = (now, until, self._work_out_terms(now, rules))
        return self._kept[2]

    def _work_out_terms(self, now: datetime, rules: SrasRules) -> Terms | Exclusion:
        participation = eligibility(self.provider.plant, self.standing, now, rules).participation
        charge = charge_on(self.provider.charges, now.date())
        if participation is Participation.DISQUALIFIED:
            return Exclusion.DISQUALIFIED
        if participation is Participation.NOT_ELIGIBLE or charge is None:
            return Exclusion.NOT_ELIGIBLE
        if self.is_suspended or (self.standing.test and self.standing.test.holds_out_at(now)):
            return Exclusion.SUSPENDED
        consent, limit = consent_at(self.standing.consents, now), self.standing.limit_at(now)
        test_mw = rules.test_limit_mw if participation is Participation.UNDER_TEST else inf
        if test := self.standing.test_at(now):
            test_mw = test.limit_mw

        def given(record: object, name: str, otherwise: float) -> float:
            value = getattr(record, name, None)
            return otherwise if value is None else float(value)

        return Terms(
            float(charge),
            deemed=participation is Participation.DEEMED,
            up_mw=min(test_mw, given(consent, "up_limit_mw", inf)),
            down_mw=min(test_mw, given(consent, "down_limit_mw", inf)),
            max_mw=given(limit, "max_mw", inf),
            min_mw=given(limit, "min_mw", -inf),
            ranges=self.ranges.get(now.date(), {}),
        )

    def now(
        self,
        at: datetime,
        telemetry: PlantTelemetry | Exclusion,
        refuses: bool,
        rules: SrasRules,
        fault: str | None = None,
    ) -> PlantNow:
        """A plant that may not be controlled anyway is not also reported for its telemetry."""
        plant, terms = self.provider.plant.on(at.date()), self.terms(at, rules)
        if isinstance(telemetry, PlantTelemetry) and not is_possible(plant, telemetry):
            fault = self._named_fault(plant, telemetry)
            telemetry = Exclusion.IMPOSSIBLE_TELEMETRY
        capacity_mw = sum(unit.capacity_mw for unit in plant.units)
        if isinstance(telemetry, Exclusion):
            why, cause = (terms, None) if isinstance(terms, Exclusion) else (telemetry, fault)
            share = plant.ex_bus_share
            return PlantNow(self.provider.id, why, capacity_mw, ex_bus_per_gross=share, cause=cause)
        usual_mw = rules.setter_tolerance_mw
        seen = PlantNow(
            self.provider.id,
            terms if isinstance(terms, Exclusion) else offer_of(plant, telemetry, terms, rules),
            capacity_mw,
            telemetry.ulsp_mw,
            telemetry.delta_p_mw,
            telemetry.setter_feedback_mw,
            tuple(unit.unit for unit in telemetry.units if unit.lr == REMOTE),
            plant.ex_bus_per_gross(telemetry.combined_cycle),
            suspend_feedback=telemetry.suspend_feedback,
            echo_tolerance_mw=self.link.echo_tolerance_mw(usual_mw) if self.link else None,
        )
        if seen.offer is Exclusion.IMPOSSIBLE_TELEMETRY:
            seen = replace(seen, cause=self._named_fault(plant, telemetry))
        if self.standing.test and self.standing.test.kind is LoopTestKind.OPEN_LOOP:
            seen = self._in_open_loop(seen, at, plant, telemetry, rules)
        if refuses and (seen.open_loop or isinstance(seen.offer, Offer)):
            return replace(seen, offer=Exclusion.COMMAND_REFUSED, cause=fault)
        return seen

    def _named_fault(self, plant: Plant, telemetry: PlantTelemetry) -> str:
        fault = next(faults_of(plant, telemetry))
        for point in self.link.points.inputs() if self.link else ():
            if (point.unit, point.signal) == (fault.unit, fault.signal):
                return f"{point}: {fault.cause}"
        return str(fault)

    def _in_open_loop(
        self, seen: PlantNow, at: datetime, plant: Plant, heard: PlantTelemetry, rules: SrasRules
    ) -> PlantNow:
        """Its DeltaP moves no megawatt, during the test or as it dies away, so AGC counts none."""
        test, terms, offer = self.standing.test, self.terms(at, rules), seen.offer
        if not test or not (test.runs_at(at) or test.holds_out_at(at)):
            return seen
        if offer is Exclusion.LOCAL and isinstance(terms, Terms):
            # Step 4 checks that the plant zeroes DeltaP in Local, so the signal must go on.
            changes = {"lr": REMOTE, "distribution_factor": None}
            units = [unit.model_copy(update=changes) for unit in heard.units]
            as_if = offer_of(plant, heard.model_copy(update={"units": units}), terms, rules)
            offer = as_if if isinstance(as_if, Offer) else offer
        if isinstance(offer, Exclusion):
            return replace(seen, feedback_mw=0.0)
        step = (offer, test.step_mw_at(at))
        return replace(seen, offer=Exclusion.OPEN_LOOP_TEST, feedback_mw=0.0, open_loop=step)


class Roster:
    """Each provider is read again only when its version has changed."""

    def __init__(self) -> None:
        self.members: dict[str, Member] = {}

    async def refresh(self, work: Work, since: date | None = None) -> None:
        found = await work.session.execute(select(col(ProviderRow.id), col(ProviderRow.version)))
        versions = {row.id: row.version for row in found}
        if not self.members.keys() <= versions.keys():
            self.members = {id: member for id, member in self.members.items() if id in versions}
        known = {id: member.provider.version for id, member in self.members.items()}
        if changed := [id for id, version in versions.items() if known.get(id) != version]:
            # The provider first: if it changes meanwhile, its old version has it read once more.
            providers = await load_providers(work.session, changed)
            standings = await load_standings(work.session, changed)
            rows = await work.session.scalars(
                select(LinkRow).where(col(LinkRow.provider).in_(changed))
            )
            links = {row.provider: LinkSettings.model_validate(row.settings) for row in rows}
            suspended = set(await work.session.scalars(select(col(SuspensionRow.provider))))
            ranges = await load_ranges(work.session, changed, since or work.today)
            fresh = {
                id: Member(providers[id], standings[id], links.get(id), id in suspended, ranges[id])
                for id in changed
            }
            self.members = dict(sorted({**self.members, **fresh}.items()))
