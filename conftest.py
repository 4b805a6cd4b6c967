from sahayak_dispatch.rtu.driver import WHY_NO_LINKS

# Doctests are found by importing every module, and on macOS these cannot be imported.
collect_ignore_glob = ["*/rtu/*", "*/rtu.py"] if WHY_NO_LINKS else []
