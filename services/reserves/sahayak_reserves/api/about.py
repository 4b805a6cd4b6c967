"""How the service introduces itself in Swagger."""

DESCRIPTION = (
    "This service sizes India's secondary and tertiary reserves from past Area Control Error, and "
    "publishes how much tertiary reserve (TRAS) to buy in each block. Power exchanges read the "
    "requirement here, and states send their data."
)
COMMONEST_CALLS = ("get_requirement", "get_working", "get_assessment_summary")
TASKS = {
    "requirements": "Read, publish and override the TRAS to be bought.",
    "assessments": "Size the reserves of each region and state (Formats RAS4 and RAS5).",
    "RAS1": "Send a state's yearly data, and see who has.",
    "RAS2": "Send the reserves that a state has earmarked for a day.",
    "RAS3": "Declare the reference contingency, which is the largest credible loss.",
    "peaks": "Record states' peak demand and generation.",
    "backtests": "Find out how well the sizing would have covered past ACE.",
    "calculations": "Get an answer from one file. Nothing is stored.",
}
