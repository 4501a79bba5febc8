from playwright.sync_api import expect

from tests.indices import kit
from tests.indices.kit import DELTA, GAMMA, january
from tests.rebalancing.live.kit import close, held, launch_top


def vote(page, sign_in, members, button):
    for member in members[:2]:
        sign_in(member)
        page.goto("/staff/reviews/")
        page.get_by_role("link", name="Ordinary rebalance").click()
        page.get_by_role("link", name="Vote", exact=True).click()
        page.fill("[name=comment]", "As discussed.")
        page.get_by_role("button", name=button).click()
        page.wait_for_load_state()


def test_a_rebalance_from_the_review_to_the_next_level(page, sign_in, operator, members):
    family = launch_top(until=19)
    close(family)
    sign_in(operator)
    page.goto("/staff/reviews/")
    page.get_by_role("link", name="Ordinary rebalance").click()
    expect(page.locator("#index tr.added").first).to_contain_text("Delta SA")
    expect(page.locator("#index .chart .main-svg").first).to_be_visible()
    page.get_by_role("link", name="Override TOP").click()
    page.select_option("[name=drop]", label="Beta AG (DESIM0000027)")
    page.fill("[name=reason]", "Beta may be bought.")
    page.get_by_role("button", name="Override").click()
    expect(page.locator(".notice.bad")).to_contain_text("2 members, where the guideline has 3")

    vote(page, sign_in, members, "Reject")
    expect(page.locator("h1")).to_contain_text("Rejected")
    sign_in(operator)
    page.goto("/staff/")
    page.get_by_role("link", name="Undecided: Ordinary rebalance").click()
    page.get_by_role("link", name="Override TOP").click()
    page.fill("[name=add]", "Beta AG")
    page.fill("[name=reason]", "The bid has lapsed.")
    page.get_by_role("button", name="Override").click()
    expect(page.locator("h1")).to_contain_text("Pending")
    expect(page.locator(".notice.bad")).to_have_count(0)

    vote(page, sign_in, members, "Approve")
    expect(page.locator("h1")).to_contain_text("Approved")
    assert "Top Three" not in page.request.get("/announcements/feed/").text()
    sign_in(operator)
    page.goto("/staff/")
    page.get_by_role("link", name="Review and publish").click()
    page.get_by_role("button", name="Publish").click()
    expect(page.locator("h1")).to_contain_text("Published")

    kit.quote(january(22), changed={DELTA: 33, GAMMA: 19})
    close(family)
    page.context.clear_cookies()
    page.goto("/announcements/")
    page.get_by_role("link", name="Ordinary rebalance | Top Three").click()
    expect(page.locator("tr", has_text="Addition")).to_contain_text("Delta SA")
    # Delta has 300 of the 900 points, and gains a tenth. Gamma's fall no longer counts.
    assert (kit.levels("TOP")[january(22)], held()) == ("930.00", {})
