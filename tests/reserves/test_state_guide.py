from tests.helpers import guide_blocks, run_shell


def test_the_guides_commands_take_a_state_from_an_export_to_its_ras2(start):
    suite = start("ace", "reserves", at="2026-08-17T00:01")
    days = {"DAY": "2026-08-17", "NOW": suite.now.isoformat(), "FOR": "2026-08-20"}
    printed = run_shell(suite, "".join(guide_blocks("guide-state.md")), **days)
    # 100 MW drawn beyond block 1's 4605, and -10 x -400 x -0.05 = -200 MW.
    assert '"ace_mw":-300.0' in printed.partition("event: ace")[2]
    assert "maharashtra,offset,-12.0" in printed
    assert (printed.count('"state":"done"'), printed.count('"added":120')) == (2, 1)
    assert "1,WR,Maharashtra,,30.0,,20.0,,,on_time" in printed
