"""What must hold for any week, and after any sequence of operations on the ledger."""

from collections import defaultdict
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from sahayak_settlement.domain.accounts import settle_provider
from sahayak_settlement.domain.ledger import dues, pools
from sahayak_settlement.domain.ledger.books import Books, Head, Kind
from sahayak_settlement.domain.lines import SUMS, leaves_of, lines_of
from sahayak_settlement.domain.rounding import in_paise
from sahayak_shared.areas import Region
from sahayak_shared.contracts.dispatch import TrasLine
from sahayak_shared.errors import Conflict
from sahayak_shared.rules.books import load_rules
from tests.settlement.test_provider_week import MONDAY, day, inputs_of

BOOK = load_rules()
REGIONS = st.sampled_from([Region.NR, Region.WR, Region.SR])
SHARES = st.sampled_from([Decimal(1), Decimal(1), Decimal("0.37"), Decimal("1.01")])


def rupees(least=-(10**6)):
    return st.decimals(least, 10**6, places=2)


class Ledger(RuleBasedStateMachine):
    """Beside the books, it keeps a plain tally of what crossed the bank's counter."""

    def __init__(self):
        super().__init__()
        self.books, self.today = Books({}), date(2026, 8, 17)
        self.reversible, self.revisions = [], defaultdict(int)
        self.banked_rs = self.billed_rs = 0

    def post(self, entry, banked_rs=0):
        self.books.apply(entry)
        self.banked_rs += banked_rs
        if entry.kind not in (Kind.ACCOUNT, Kind.SET_OFF):
            self.reversible.append((entry, banked_rs))
        for region in Region:
            self.books.apply(pools.retention(self.books, region, self.today))

    @initialize(amounts_rs=st.lists(rupees(1), min_size=2, max_size=2))
    def begin(self, amounts_rs):
        self.deposit(Region.NR, amounts_rs[0])
        self.issue(Region.WR, 0, "a", amounts_rs[1], 0)

    @rule(
        region=REGIONS,
        week=st.integers(0, 1),
        provider=st.sampled_from("ab"),
        net_rs=rupees().filter(bool),
        sras_rs=rupees(),
    )
    def issue(self, region, week, provider, net_rs, sras_rs):
        monday = date(2026, 8, 3) + timedelta(weeks=week)
        self.revisions[region, week] += 1
        terms = (provider, net_rs, self.today, BOOK.latest.settlement)
        due = dues.new_due(region, monday, self.revisions[region, week], *terms)
        self.books.dues[due.id] = due
        self.billed_rs += net_rs
        self.post(dues.charge(due, Decimal(sras_rs)))
        for entry in list(dues.set_offs(self.books, due)):
            self.post(entry)

    @rule(days=st.integers(1, 20))
    def wait(self, days):
        self.today += timedelta(days)

    @rule(region=REGIONS, amount_rs=rupees(1))
    def deposit(self, region, amount_rs):
        self.post(pools.deposit(region, amount_rs, self.today), amount_rs)

    @rule(data=st.data(), share=SHARES)
    def pay(self, data, share):
        due = data.draw(st.sampled_from(list(self.books.dues.values())))
        if amount_rs := round(share * self.books.to_settle_rs(due, self.today), 2):
            with suppress(Conflict):
                entry = dues.payment(self.books, due, amount_rs, self.today)
                self.post(entry, -due.sign * amount_rs)

    @rule()
    def support(self):
        before = pools.positions(self.books, self.today)
        with suppress(Conflict):
            self.post(pools.support(self.books, self.today))
        for region, pool in pools.positions(self.books, self.today).items():
            assert pool.deficit_rs == before[region].unmet_deficit_rs

    @rule(region=REGIONS)
    def repay(self, region):
        with suppress(Conflict):
            self.post(pools.repayment(self.books, region, self.today))
            assert not pools.positions(self.books, self.today)[region].deficit_rs

    @rule(region=REGIONS)
    def transfer_to_psdf(self, region):
        before = pools.positions(self.books, self.today)
        with suppress(Conflict):
            entry = pools.psdf_transfer(self.books, region, None, self.today)
            self.post(entry, -before[region].residue_rs)
            after = pools.positions(self.books, self.today)
            assert not any(pool.unmet_deficit_rs for pool in after.values())
            assert after[region].surplus_rs >= after[region].retained_rs

    @precondition(lambda self: self.reversible)
    @rule(data=st.data())
    def reverse(self, data):
        index = data.draw(st.integers(0, len(self.reversible) - 1))
        entry, banked_rs = self.reversible[index]
        with suppress(Conflict):
            self.post(dues.reversal(self.books, entry), -banked_rs)
            del self.reversible[-1], self.reversible[index]

    def whole_rs(self, *heads):
        return sum(self.books.balance_rs(region, head) for region in Region for head in heads)

    @invariant()
    def each_pool_sums_to_zero_and_is_never_overdrawn(self):
        for region in Region:
            assert sum(self.books.balance_rs(region, head) for head in Head) == 0
            assert self.books.balance_rs(region, Head.CASH) >= 0

    @invariant()
    def no_money_is_made_or_lost(self):
        assert self.whole_rs(Head.CASH) == self.banked_rs
        assert self.whole_rs(Head.SRAS_CHARGES, Head.TRAS_CHARGES) == self.billed_rs
        assert self.whole_rs(Head.OTHER_POOL) == 0

    @invariant()
    def no_due_is_overpaid(self):
        for due in self.books.dues.values():
            assert 0 <= self.books.unpaid_rs(due) <= abs(due.amount_rs)
            assert self.books.unpaid_rs(due, Head.PROVIDER_INTEREST) >= 0


TestTheLedgerAfterAnySequenceOfOperations = Ledger.TestCase
TestTheLedgerAfterAnySequenceOfOperations.settings = settings(
    max_examples=40, stateful_step_count=40
)


@st.composite
def tras_lines(draw):
    source = draw(st.sampled_from(["dam", "rtm", "shortfall", "emergency"]))
    despatched, spare = draw(st.integers(0, 9999)), draw(st.integers(0, 9999))
    return TrasLine(
        provider="a",
        block=draw(st.integers(1, 96)),
        source=source,
        direction=draw(st.sampled_from(["up", "down"])),
        bid="b",
        cleared_mw=(despatched + spare) / 100 if source in ("dam", "rtm") else 0,
        despatched_mw=despatched / 100,
        price_rs_per_mwh=draw(st.decimals(0, 10_000, places=2)),
    )


DAYS = st.tuples(
    st.lists(st.integers(-99_999, 99_999).map(lambda kw: kw / 1000), min_size=1, max_size=9),
    st.sampled_from([10, 20, 55.5, 74.99, 95]),
    st.lists(tras_lines(), max_size=6),
)


@settings(max_examples=60)
@given(st.lists(DAYS, min_size=1, max_size=3), st.decimals(0, 20, places=2))
def test_blocks_and_days_add_up_to_every_amount_of_a_week(days, aux_pct):
    inputs = inputs_of(
        *(
            day(MONDAY + timedelta(n), delta_p_mw=(mw + [0] * 288)[:288], pct=pct, tras=tras)
            for n, (mw, pct, tras) in enumerate(days)
        ),
        aux_pct=aux_pct,
    )
    week, lines = settle_provider(inputs, BOOK), lines_of(inputs, BOOK)
    for column in {*SUMS, *(part for parts in SUMS.values() for part in parts)}:
        opened_rs = sum(
            sign * sum(in_paise(line.amount_rs for line in lines if line.column == leaf))
            for leaf, sign in leaves_of(column).items()
        )
        assert opened_rs == getattr(getattr(week, column.statement), column.name, 0)
    published_rs = sum(d.sras_energy_rs + d.sras_incentive_rs + d.tras_rs for d in week.days)
    assert published_rs == week.net.net_rs


@given(st.lists(st.fractions(-1000, 1000, max_denominator=1200)))
def test_no_part_is_moved_by_more_than_a_paisa(parts_rs):
    shown_rs = list(map(Fraction, in_paise(parts_rs)))
    assert abs(sum(shown_rs) - sum(parts_rs)) <= Fraction(1, 200)
    assert all(abs(a - b) <= Fraction(1, 100) for a, b in zip(shown_rs, parts_rs, strict=True))
