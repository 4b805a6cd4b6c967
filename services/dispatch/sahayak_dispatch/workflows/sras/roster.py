"""The plants as AGC sees them: who they are, what they may do, and what they last said."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from math import inf

from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.charges import charge_on
from sahayak_dispatch.domain.providers.consents import consent_at
from sahayak_dispatch.domain.providers.eligibility import Participation, Standing, eligibility
from sahayak_dispatch.domain.sras.envelope import Exclusion, Terms, is_possible, offer_of
from sahayak_dispatch.domain.sras.point_maps import LinkSettings
from sahayak_dispatch.domain.sras.region import PlantNow
from sahayak_dispatch.domain.sras.telemetry import REMOTE, PlantTelemetry
from sahayak_dispatch.store.providers.queries import Registered, load_providers
from sahayak_dispatch.store.providers.standings import load_standings
from sahayak_dispatch.store.providers.tables import ProviderRow
from sahayak_dispatch.store.sras.tables import LinkRow
from sahayak_shared.rules.models import SrasRules
from sahayak_shared.runtime.work import Work


@dataclass
class Member:
    provider: Registered
    standing: Standing
    link: LinkSettings | None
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
        consent, limit = consent_at(self.standing.consents, now), self.standing.limit_at(now)
        test_mw = rules.test_limit_mw if participation is Participation.UNDER_TEST else inf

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
        )

    def now(
        self, at: datetime, telemetry: PlantTelemetry | Exclusion, refuses: bool, rules: SrasRules
    ) -> PlantNow:
        """A plant that may not be controlled anyway is not also reported for its telemetry."""
        plant, terms = self.provider.plant.on(at.date()), self.terms(at, rules)
        if isinstance(telemetry, PlantTelemetry) and not is_possible(plant, telemetry):
            telemetry = Exclusion.IMPOSSIBLE_TELEMETRY
        capacity_mw = sum(unit.capacity_mw for unit in plant.units)
        if isinstance(telemetry, Exclusion):
            why = terms if isinstance(terms, Exclusion) else telemetry
            return PlantNow(self.provider.id, why, capacity_mw, ex_bus_per_gross=plant.ex_bus_share)
        seen = PlantNow(
            self.provider.id,
            terms if isinstance(terms, Exclusion) else offer_of(plant, telemetry, terms, rules),
            capacity_mw,
            telemetry.ulsp_mw,
            telemetry.delta_p_mw,
            telemetry.setter_feedback_mw,
            tuple(unit.unit for unit in telemetry.units if unit.lr == REMOTE),
            plant.ex_bus_per_gross(telemetry.combined_cycle),
        )
        refused = refuses and not isinstance(seen.offer, Exclusion)
        return replace(seen, offer=Exclusion.COMMAND_REFUSED) if refused else seen


class Roster:
    """Each provider is read again only when its version has changed."""

    def __init__(self) -> None:
        self.members: dict[str, Member] = {}

    async def refresh(self, work: Work) -> None:
        versions = await work.session.execute(select(col(ProviderRow.id), col(ProviderRow.version)))
        known = {id: member.provider.version for id, member in self.members.items()}
        if changed := [id for id, version in versions if known.get(id) != version]:
            # The provider first: if it changes meanwhile, its old version has it read once more.
            providers = await load_providers(work.session, changed)
            standings = await load_standings(work.session, changed)
            rows = await work.session.scalars(
                select(LinkRow).where(col(LinkRow.provider).in_(changed))
            )
            links = {row.provider: LinkSettings.model_validate(row.settings) for row in rows}
            fresh = {id: Member(providers[id], standings[id], links.get(id)) for id in changed}
            self.members = dict(sorted({**self.members, **fresh}.items()))
