"""How the service introduces itself in Swagger."""

DESCRIPTION = (
    "This service registers providers, sends them secondary reserve (SRAS) by automatic "
    "generation control (AGC) every 4 seconds, and buys and despatches tertiary reserve (TRAS). "
    "Power exchanges bid here, plants send telemetry and read their signals, and operators "
    "control both reserves."
)
COMMONEST_CALLS = ("list_auctions", "submit_bids", "list_regions")
TASKS = {
    "TRAS market": "Find an auction, and read its results.",
    "TRAS bids": "Bid as a power exchange.",
    "exchanges": "Register power exchanges, and the providers that each may bid for.",
    "TRAS despatch": "Despatch TRAS, and report outages.",
    "TRAS delivery": "See what providers were asked for and gave, and load past TRAS.",
    "AGC": "Watch, enable and tune the controller.",
    "AGC archive": "Explain past cycles, and read SRAS energy.",
    "adequacy": "See whether each region has enough SRAS, and follow the credible contingency.",
    "providers": "Register providers with their charges, and correct their records.",
    "eligibility": "Record the tests and consents that a provider needs.",
    "schedules": "Load providers' declared capacities and schedules.",
    "plant telemetry": "Send or load plants' telemetry, and read it back.",
    "plant links": "Connect plants over IEC 60870-5-104.",
    "commissioning": "Check a plant's points, suspend it, and run its open- and closed-loop tests.",
    "calculations": "Get an answer from one file. Nothing is stored.",
}
