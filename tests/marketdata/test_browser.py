from playwright.sync_api import expect

from tests.marketdata.conftest import A, closes


def test_from_a_vendors_file_to_the_chart(page, sign_in, operator, stocked):
    sign_in(operator)
    page.get_by_role("link", name="Upload", exact=True).click()
    file = {"name": "download.csv", "mimeType": "text/csv", "buffer": b"Datum;Schlusskurs\n08.01.2024;12,75\n"}
    page.set_input_files("[name=files]", file)
    page.get_by_role("button", name="Check").click()
    expect(page.get_by_role("alert")).to_contain_text("the option “Security”")
    page.get_by_label("Security").press_sequentially("lph")
    expect(page.locator("datalist option")).to_have_attribute("value", A)
    page.get_by_label("Security").fill(A)
    page.get_by_role("button", name="Check again").click()
    page.get_by_role("button", name="Store").click()
    expect(page.get_by_text("The files are stored.")).to_be_visible()
    assert closes()["2024-01-08"] == 12.75
    page.get_by_role("link", name="See the stored rows").click()
    page.get_by_role("link", name="Alpha").first.click()
    expect(page.locator("[data-drawn]").first).to_be_visible()
