"""How the service introduces itself in Swagger."""

DESCRIPTION = (
    "This service scores how closely each provider followed its secondary (SRAS) and tertiary "
    "(TRAS) reserve signals each day, and keeps the notices and disqualifications that follow. "
    "Plants check their scores here."
)
COMMONEST_CALLS = ("list_scores", "get_diagnosis", "get_statement")
TASKS = {
    "scores": "Read a day's score, and find out why it is what it is.",
    "statements": "Download a week's scores in the official formats.",
    "disqualifications and notices": "Deal with providers that perform poorly.",
    "calculations": "Get an answer from one file. Nothing is stored.",
}
