"""Whether this installation can speak IEC 104."""

from sahayak_shared.iec104.driver import WHY_NO_LINKS as WHY_NO_LINKS
