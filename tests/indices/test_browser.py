from tests.indices.kit import ALPHA, GAMMA, close, january, levels, quote


def test_an_operator_finds_the_holds_and_releases_them_together(page, sign_in, operator, example):
    quote(january(8), changed={ALPHA: 50, GAMMA: 10})
    close(example)
    sign_in(operator)
    page.get_by_role("link", name="Close held: EXAMPLE").click()
    page.get_by_label("Tick all").check()
    page.get_by_label("Why the ticked data is right").fill("Both have warned on profits")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Release ticked and close").click()
    page.get_by_text("Nothing is held").wait_for()
    assert levels()[january(8)] == levels("OTHER")[january(8)] == "750.00"
