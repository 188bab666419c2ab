"""What comes first in a report."""

from dataclasses import replace

import xarray as xr

from rpbayes import plot
from rpbayes._core import coverage_warnings, warning
from rpbayes.report import Finding, Rank, grouped, opening


def test_the_decision_comes_first_in_five_sentences_at_most():
    findings = [
        Finding(Rank.PREPARATION, ["Spikes were removed."]),
        *(Finding(Rank.ROCK, [f"Rock {k} is stiff.", "It is dense."]) for k in range(4)),
        Finding(Rank.INVERSION, ["Impedance is off by 9%."], "It holds 81%."),
        Finding(Rank.VOLUME, ["There are 12 million m³."], "Facies are right in 70%."),
    ]
    first = opening(findings, [], [])
    assert first.found == [
        *(
            "There are 12 million m³.",
            "Impedance is off by 9%.",
            "Rock 0 is stiff.",
            "It is dense.",
        ),
        "Rock 1 is stiff.",
    ]
    assert first.trust == ["Facies are right in 70%.", "It holds 81%."]


def test_a_result_without_a_blind_test_says_so():
    assert "No blind test" in opening([Finding(Rank.MODEL, ["It fits."])], [], []).trust[0]
    prepared = opening([Finding(Rank.PREPARATION, ["Spikes were removed."])], [], [])
    assert (prepared.found, prepared.trust) == (["Spikes were removed."], [])


def test_the_first_screen_does_not_depend_on_wording():
    names = ["Well St. John ties. So does No. 2. And no. 3. And no. 4. And No. 5.", "It is deep."]
    assert opening([Finding(Rank.ROCK, names)], [], []).found == names
    (wide,) = coverage_warnings(0.99, "Vs")
    (narrow,) = coverage_warnings(0.4, "Vp")
    reworded = [replace(wide, text="Cautious."), replace(narrow, text="Far from too wide.")]
    assert grouped(reworded)[0].lines == [str(each) for each in reversed(reworded)]


def test_warnings_are_grouped_across_wells_and_none_is_lost():
    doubts = [warning("inputs", f"W{k} lacks a log.", subject=f"W{k}") for k in range(14)]
    doubts += [*coverage_warnings(0.99, "Vs"), *coverage_warnings(0.4, "Vp")]
    doubts += [warning(kind, f"About {kind}.") for kind in ("new_kind", "tie", "convergence")]
    first = opening([], doubts, [])
    assert [len(group.lines) for group in first.warnings] == [1, 2, 1]
    assert first.warnings[0].text == "About convergence."
    assert "too narrow" in first.warnings[1].text
    assert first.other_warnings[0].text == (
        "W0 lacks a log. (13 more of this kind, for W1, W2 and 11 others.)"
    )
    lines = [line for group in grouped(doubts) for line in group.lines]
    assert sorted(lines) == sorted(map(str, doubts))


def test_a_figure_is_webp_in_a_report_and_png_in_a_notebook():
    figure, _ = plot.logs(xr.Dataset({"vp": ("depth", [3.0, 3.2])}, {"depth": [1e3, 1001]}), ["vp"])
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert plot.as_webp(figure)[8:12] == b"WEBP"
