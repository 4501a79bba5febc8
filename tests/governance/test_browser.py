from tests.governance.test_changes import BY_PRICE


def test_a_change_is_checked_proposed_and_shown_with_its_back_test(example, page, sign_in, operator):
    from playwright.sync_api import expect

    sign_in(operator)
    page.goto("/staff/guidelines/example/change/")
    page.fill("[name=text]", BY_PRICE)
    page.fill("[name=effective]", "2024-01-15")
    page.get_by_role("button", name="Check").click()
    expect(page.locator("ins")).to_have_text('+ scheme = "price"')
    page.fill("[name=reason]", "Price weights")
    page.get_by_role("button", name="Put to the committee").click()
    expect(page.locator("#backtest .chart").first).to_contain_text("Proposed rules")
