"""How the service introduces itself in Swagger."""

DESCRIPTION = (
    "This service turns frequency, tie-line flows and schedules into each control area's Area "
    "Control Error (ACE), every 4 seconds, and archives it. Load despatch centres send it their "
    "telemetry, and anyone who studies the grid reads its archive."
)
COMMONEST_CALLS = ("get_latest", "get_trend", "send_frame")
TASKS = {
    "telemetry": "Send live frames, load past SCADA, and watch live ACE.",
    "archive": "Study past ACE and frequency, and correct them.",
    "schedules": "Load the interchange schedules that ACE is measured against.",
    "areas": "Set up control areas, with their bias, mode and transfer limits.",
    "tie lines": "Register tie lines, and load or read their flows.",
    "manual values": "Stand in for failed telemetry, and hand over to the next shift.",
    "frequency sources": "Load and compare the sources of frequency.",
    "frequency response": "Record grid events, and review the areas' biases and obligations.",
    "calculations": "Get an answer from one file. Nothing is stored.",
}
