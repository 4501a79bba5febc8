import re

import pytest

from tests.rebalancing.backtest.conftest import BETA


def own_markup(example):
    return re.sub(r"<script>.*?</script>", "", (example.out / "report.html").read_text(), flags=re.DOTALL)


def risk_row(example):
    section = own_markup(example).partition("Risk and turnover")[2].partition("</table>")[0]
    return [re.sub(r"<.*?>|&#8239;%", "", cell) for cell in re.findall(r"<td>(.*?)</td>", section)]


def test_it_is_marked_as_back_tested_and_refers_to_no_other_file(example):
    example.run()
    assert "<strong>Back-tested</strong>" in own_markup(example)
    assert re.findall(r'(?:src|href)="(.*?)"', own_markup(example)) == ["data:,"]
    assert "plotly.js v" in (example.out / "report.html").read_text()


def test_drawdown_and_turnover(example):
    example.run()
    # From 1050 to 1000; and from 60 % Alpha and 40 % Beta to halves of Alpha and Gamma.
    assert risk_row(example)[1:7] == ["−4.76", "2024-01-03", "2024-01-04", "not yet", "1", "50.00"]


@pytest.mark.parametrize("calculation", ['"divisor"', '"standard"\nreinvest = "basket"', '"standard"'])
def test_turnover_is_measured_from_the_weights_at_the_rebalance_close(example, calculation):
    example.change("example.toml", '"divisor"', calculation)
    example.change("compositions.csv", "04,DESIM0000035", f"04,{BETA}")
    example.change("events.csv", "2024-01-05,DESIM0000035", f"2024-01-03,{BETA}")
    example.run()
    # Alpha has grown to 600 and Beta has fallen to 400, or to 400 × 50 ÷ 48 where it keeps its own dividend.
    assert risk_row(example)[6] == ("9.02" if calculation == '"standard"' else "10.00")


def test_names_are_text(example):
    example.change("example.toml", '"Example"', '"<b>R&D</b> $style"')
    example.change("securities.csv", "Gamma AG", "<i>Gamma</i>")
    example.run()
    page = own_markup(example)
    assert "<b>" not in page and "<i>" not in page
    assert "&lt;b&gt;R&amp;D&lt;/b&gt; $style" in page and "&lt;i&gt;Gamma" in page
