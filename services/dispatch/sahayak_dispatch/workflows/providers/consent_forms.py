"""Format SRAS-3: an SLDC's standing consent for a plant inside its state (SRAS 5.2)."""

from pydantic import Field
from sqlalchemy import select
from sqlmodel import col

from sahayak_dispatch.domain.providers.eligibility import QualificationKind
from sahayak_dispatch.store.providers.tables import ConsentFormRow
from sahayak_dispatch.workflows.providers.registry import own_provider
from sahayak_dispatch.workflows.providers.standing import (
    QualificationIn,
    record_qualification,
    standing_of,
)
from sahayak_shared.areas import Region
from sahayak_shared.contracts.base import Day, Instant, Name, Payload
from sahayak_shared.errors import NotFound
from sahayak_shared.pdf import Document
from sahayak_shared.runtime.work import Work
from sahayak_shared.tables.records import record_of
from sahayak_shared.tables.statements import Cell, Statement

_TERMS = (
    "The SLDC consents to this plant giving SRAS for the period above, on the declaration in Format "
    "SRAS-3 of NLDC's Detailed Procedure for SRAS. In summary:",
    "The plant has scheduling, SCADA, metering and accounting in place, with the communication, "
    "hardware, signals and technical and commercial details that the procedure asks for.",
    "It follows the procedure's operating practice, and sends its 5- and 15-minute MWh each week through "
    "the SLDC. Any change to this consent is made known to all concerned within 24 hours.",
    "Its set point follows the region's ACE. Its DeltaP is added to the state's schedule, and so is not "
    "the state's deviation. It is paid from the regional pool.",
)


class ConsentFormIn(Payload):
    reference: Name = Field(examples=["SLDC/AGC/2026/14"])
    dated: Day = Field(examples=["2026-08-03"])
    sldc: Name = Field(examples=["Simulated SLDC"])
    entity_status: Name = Field(
        examples=["State Power Plant"], description="Such as CPP, IPP or DISCOM."
    )
    connection_points: list[Name] = Field(
        min_length=1, max_length=20, examples=[["220 kV Simulated"]]
    )
    valid_from: Day = Field(examples=["2026-08-17"])
    valid_to: Day = Field(examples=["2027-03-31"])
    signatory: Name = Field(examples=["The authorised signatory's name"])
    designation: Name = Field(examples=["Chief Engineer"])
    phone: Name = Field(examples=["00000 00000"])
    place: Name = Field(examples=["Simulated"])


class ConsentForm(ConsentFormIn):
    provider: str
    entity: str
    region: Region
    in_force: bool = Field(description="False outside its dates, and once revoked or replaced.")
    recorded_at: Instant
    recorded_by: str
    simulated: bool


async def _last(work: Work, provider_id: str) -> ConsentFormRow | None:
    query = select(ConsentFormRow).filter_by(provider=provider_id)
    return await work.session.scalar(query.order_by(col(ConsentFormRow.id).desc()).limit(1))


async def record_consent_form(work: Work, provider_id: str, new: ConsentFormIn) -> ConsentForm:
    consent = new.model_dump(include={"reference", "valid_from", "valid_to"})
    await record_qualification(
        work,
        provider_id,
        record_of(QualificationIn, consent | {"kind": QualificationKind.SLDC_CONSENT}),
    )
    last, form = await _last(work, provider_id), new.model_dump(mode="json")
    if not last or last.form != form:
        by = str(work.caller)
        work.session.add(
            ConsentFormRow(provider=provider_id, form=form, recorded_at=work.now, recorded_by=by)
        )
        work.audit("provider.sras_3", provider_id, before=last and last.form, after=form)
    return await consent_form_of(work, provider_id)


async def consent_form_of(work: Work, provider_id: str) -> ConsentForm:
    plant = (await own_provider(work, provider_id)).plant
    if (row := await _last(work, provider_id)) is None:
        raise NotFound(f"no Format SRAS-3 is recorded for {provider_id}")
    form, standing = ConsentFormIn.model_validate(row.form), await standing_of(work, provider_id)
    last = [q for q in standing.qualifications if q.kind is QualificationKind.SLDC_CONSENT][-1]
    stands = last.passed and last.reference == form.reference
    return ConsentForm(
        **dict(form),
        provider=provider_id,
        entity=plant.name,
        region=plant.region,
        in_force=stands and form.valid_from <= work.today <= form.valid_to,
        recorded_at=row.recorded_at,
        recorded_by=row.recorded_by,
        simulated=work.simulated,
    )


def consent_statement(form: ConsentForm) -> Statement:
    rows: list[list[Cell]] = [
        ["Ref. No.", form.reference],
        ["Dated", form.dated],
        ["1. SLDC", form.sldc],
        ["2. Region", form.region],
        ["3. Entity", form.entity],
        ["4. Status of the entity", form.entity_status],
        ["5. Points of connection", "; ".join(form.connection_points)],
        ["6. Valid from", form.valid_from],
        ["6. Valid to", form.valid_to],
        ["Signatory", form.signatory],
        ["Designation", form.designation],
        ["Phone No.", form.phone],
        ["Place", form.place],
    ]
    title = f"Format SRAS-3: the SLDC's standing consent for {form.provider}"
    return Statement(title, ["Particulars", "Value"], rows, _TERMS)


def consent_document(form: ConsentForm) -> Document:
    statement = consent_statement(form)
    marks = [] if form.in_force else ["not in force"]
    return Document(statement.title, [statement], marks=marks, signed_for=form.sldc)
