"""How the service introduces itself in Swagger."""

DESCRIPTION = (
    "This service works out each week's payments for secondary (SRAS) and tertiary (TRAS) "
    "reserve, and keeps the ledger of the five regional pools. Regional power committees issue "
    "accounts here, and plants check their bills."
)
COMMONEST_CALLS = ("list_accounts", "get_account", "get_amount")
TASKS = {
    "statements": "Read a week's account, and open any amount to its parts.",
    "accounts": "Draft, issue and revise weekly accounts.",
    "providers' files and meters": "Send meter readings and providers' own weekly figures.",
    "deviation estimates": "Load block frequency and rates, and estimate a provider's whole week.",
    "pools": "See balances, dues and interest.",
    "movements of money": "Record deposits, payments and transfers.",
    "publications": "Read the weekly and monthly reports.",
    "what-ifs": "Settle a week under other rules. Nothing is stored.",
    "calculations": "Get an answer from one file. Nothing is stored.",
}
