"""The engineer's edits: each gives what a file edited by hand gives, and leaves a trail."""

import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from page_one import check_page_one, words_of
from shortcuts import blank_figures, rough_simulations
from support import analysed, cli, gev_sample, pdf_pages, refused

import evreport
from evreport import Study
from evreport.inputs.definition import Definition
from evreport.inputs.sites import find_sites
from evreport.report.wording import compose
from evreport.runs.verify import verify

YEARS = np.arange(1971, 2021)
FLOWS = pd.Series(gev_sample(0.1, 50, 3, 1000, 300).round(), YEARS)
DAYS = pd.date_range("2001", "2020-12-31")
LEVELS = pd.Series(np.random.default_rng(2).gumbel(1, 0.1, len(DAYS)).round(2), DAYS)
HEADING = "first,last,action,value,reason"
QUICK = {"single_run": True}


@pytest.fixture
def save(tmp_path):
    def saved(content, name="flows.csv", unit="cfs"):
        if isinstance(content, pd.Series):
            is_dated = isinstance(content.index, pd.DatetimeIndex)
            time, value = ("date", "sea_level_m") if is_dated else ("year", f"flow ({unit})")
            content = content.rename(value).rename_axis(time).to_csv()
        (tmp_path / name).write_text(content, "utf-8", newline="")
        return tmp_path / name

    return saved


def changed(values, first, last, change):
    values = values.copy()
    values.loc[first:last] = change(values.loc[first:last])
    return values


def codes(results):
    return [caveat.code for caveat in results.caveats]


def page_one(results):
    return words_of(compose(results).parts("summary")[0])


@pytest.mark.parametrize(
    ("values", "line", "by_hand"),
    [
        (FLOWS, "1980,,exclude,", FLOWS.drop(1980)),
        (FLOWS, "1980,1984,exclude,", FLOWS.drop(range(1980, 1985))),
        (FLOWS, "row 11,,exclude,", FLOWS.drop(1980)),
        (FLOWS, "1980,,replace,2500", changed(FLOWS, 1980, 1980, lambda x: 2500)),
        (FLOWS, "1971,1990,scale,1.25", changed(FLOWS, 1971, 1990, lambda x: 1.25 * x)),
        (FLOWS, ",,shift,-20", FLOWS - 20),
        (FLOWS, "1980,,confirm,", FLOWS),
        (LEVELS, "2005,,exclude,", changed(LEVELS, "2005", "2005", lambda x: np.nan)),
        (
            LEVELS,
            "2005-03,2005-04-10,exclude,",
            changed(LEVELS, "2005-03", "2005-04-10", lambda x: np.nan),
        ),
        (
            LEVELS,
            "2005-03-04,,replace,2.1",
            changed(LEVELS, "2005-03-04", "2005-03-04", lambda x: 2.1),
        ),
        (LEVELS, "2001,2009-06,shift,0.1", None),
        (
            LEVELS,
            "2001,2009,shift,0.1",
            changed(LEVELS, "2001", "2009", lambda x: x + 0.1).round(2),
        ),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
@rough_simulations()
def test_each_action_gives_the_numbers_of_a_file_edited_by_hand(save, values, line, by_hand):
    edits = save(f"{HEADING}\n{line},A reason", "edits.csv")
    if by_hand is None:
        with refused(evreport.InputError, "must both be years"):
            Study(save(values), edits=edits)
        return
    for given in [{}, {"threshold": "3/year"}][: 1 + (values is LEVELS)]:
        edited, plain = Study(save(values), edits=edits, **given), Study(save(by_hand), **given)
        assert edited.record.years.tolist() == plain.record.years.tolist()
        assert edited.record.values.tolist() == plain.record.values.tolist()
        assert (edited.design.estimate, edited.design.upper) == (
            plain.design.estimate,
            plain.design.upper,
        )


def test_edits_apply_in_order_to_water_years_and_to_every_duration(save):
    edits = [(1980, None, "replace", 100, "A"), {"action": "Scale", "value": 2, "reason": "B"}]
    assert evreport.read_record(save(FLOWS), edits=edits).values[9] == 200
    record = evreport.read_record(
        save(LEVELS), year_start="Oct", edits=[("2004/05", None, "exclude", None, "A")]
    )
    assert [x.year for x in record.omitted if x.reason == "excluded"] == [2005]
    plain = evreport.example("shasta", durations="1d,7d")
    doubled = evreport.example("shasta", durations="1d,7d", edits=edits[1:])
    assert doubled.durations[1][1]().values == pytest.approx(2 * plain.durations[1][1]().values)


def test_an_edit_of_the_whole_record_and_a_change_of_unit_reach_its_history(save):
    given = {"edits": [(None, None, "scale", 2, "To the bridge")], "convert_to": "m3/s"}
    for limit, unit in (3000, " (cfs)"), (3000 * 0.3048**3, " (m3/s)"):
        history = save(f"first_year,last_year,lower,upper{unit}\n1900,1970,,{limit}", "history.csv")
        record = evreport.read_record(save(FLOWS), history=history, **given)
        assert record.values == pytest.approx(2 * 0.3048**3 * FLOWS.to_numpy())
        assert record.history[0].upper == pytest.approx(6000 * 0.3048**3)
        assert (record.unit, record.source.converted_from) == ("m³/s", "ft³/s")
        assert ("converted" in record.history[0].note) == ("cfs" in unit)
    with refused(evreport.InputError, "could be in ft³/s or m³/s"):
        evreport.read_record(save(FLOWS), history=[(1900, 1970, None, 3000)], **given)


def test_every_result_follows_a_change_of_unit_with_an_offset():
    fahrenheit, celsius = Study("example:oxford"), Study("example:oxford", convert_to="°C")
    assert celsius.design.estimate == pytest.approx(
        (fahrenheit.design.estimate - 32) / 1.8, abs=0.02
    )
    with refused(evreport.InputError, "cannot become m"):
        Study("example:oxford", convert_to="m")
    with refused(evreport.InputError, "Give that as --unit"):
        Study(FLOWS.to_list(), convert_to="m")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADING}\n1850,,exclude,,A", "edit for 1850: flows.csv has no such value"),
        (f"{HEADING}\n1980,,exlude,,A", "Did you mean 'exclude'"),
        (f"{HEADING}\n1980,,exclude,,", "reason is blank"),
        (f"{HEADING}\n1980,,scale,,A", "needs a value"),
        (f"{HEADING}\n1980,,exclude,3,A", "takes no value"),
        (f"{HEADING}\n,,scale,0,A", "above zero"),
        (f"{HEADING}\n,,exclude,,A", "needs a year"),
        (f"{HEADING}\n05/03/1980,,exclude,,A", "such as 1943-05-18"),
        (f"{HEADING}\n1980-02-30,,exclude,,A", "such as 1943-05-18"),
        (f"{HEADING}\n1980-02-03,,exclude,,A", "has no dates"),
        ("start,action,value,reason\n1980,scale,2,A", "has a column 'start'"),
        ("year,flow\n1980,3", "no columns called action and reason"),
        (f"{HEADING},site\n1980,,exclude,,A,Weir", "none is this one"),
    ],
)
def test_a_bad_edit_is_one_clear_error_before_any_work(save, text, message):
    with refused(evreport.InputError, message):
        Study(save(FLOWS), edits=save(text, "edits.csv"))


def test_a_table_of_edits_may_be_saved_in_any_usual_way(save, tmp_path):
    book = openpyxl.Workbook()
    rows = [["First", "Last", "Action", "Value", "Reason"], [DAYS[40], DAYS[45], "Shift", 0.5, "A"]]
    for row in ["Decisions"], [], *rows:
        book.active.append(row)
    book.save(tmp_path / "edits.xlsx")
    tables = [
        tmp_path / "edits.xlsx",
        save(f"{HEADING.replace(',', ';')}\n2001-02-10;2001-02-15;shift;0,5;A", "edits.csv"),
        pd.DataFrame(rows[1:], columns=rows[0]),
    ]
    for table in tables:
        (decision,) = evreport.read_record(save(LEVELS), edits=table).decisions
        assert (decision.count, decision.edit.value, decision.edit.reason) == (6, 0.5, "A")


@rough_simulations()
def test_the_report_states_keeps_and_repeats_the_edits(save, tmp_path):
    reason = '=1+1 <b>#{{7*7}} $x$ \\ "rated"'
    lines = [
        "1980,,exclude,,Bypassed",
        f'1990,,replace,2500,"{reason.replace(chr(34), 2 * chr(34))}"',
    ]
    edits = save("\n".join([HEADING, *lines, ",,scale,1.064,To the bridge"]), "edits.csv")
    with blank_figures():
        before = evreport.make_report(save(FLOWS), tmp_path / "old", formats="xlsx", **QUICK)
    out, given = tmp_path / "new", {"compare": tmp_path / "old", "formats": "html,pdf,docx,xlsx"}
    results = evreport.make_report(save(FLOWS), out, edits=edits, **given, **QUICK)
    check_page_one(results)
    assert "We edited the record" in page_one(results) and "by 1.064" in page_one(results)
    assert results.unedited.level.estimate == before.design.estimate
    assert results.unedited.values.tolist() == FLOWS.tolist()
    change = results.earlier.change
    assert change.changed_data == pytest.approx(change.total) and 1980 in change.changed_years
    printed = " ".join(pdf_pages(out / "report.pdf"))
    assert reason in printed and "Without our edits" in printed
    assert "&lt;b&gt;#{{7*7}}" in (out / "report.html").read_text("utf-8")
    assert b"&lt;b&gt;#{{7*7}}" in zipfile.ZipFile(out / "report.docx").read("word/document.xml")
    book = openpyxl.load_workbook(io.BytesIO(next(out.glob("*.xlsx")).read_bytes()))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value == reason} == {"s"}
    edits.unlink()
    assert verify(out).differences == []
    assert evreport.load_results(out / "results.json").to_json() == results.to_json()


def test_the_command_lists_the_edits_that_it_read(save):
    done = cli("read", save(FLOWS), "--edits", save(f"{HEADING}\n1980,,exclude,,Bypassed", "e.csv"))
    assert "Left out: by our decision: 1980" in done.stderr and "Bypassed" in done.stderr


def test_each_site_of_a_portfolio_takes_its_own_edits(save):
    table = pd.concat({name: FLOWS.rename("flow") for name in "AB"}, names=["site", "year"])
    source = save(table.reset_index().to_csv(index=False))

    def sites(*lines):
        edits = save("\n".join([f"site,{HEADING}", *lines]), "edits.csv")
        return [x.study().record for x in find_sites(source, Definition(given={"edits": edits}))]

    first, second = sites("B,1980,,exclude,,Bypassed", ",,,scale,2,All are moved")
    assert (first.n, second.n, first.values[0]) == (50, 49, 2 * FLOWS[1971])
    for line, message in ("C,1980,,exclude,,A", "no site 'C'"), (",1980,,exclude,,A", "no site"):
        with refused(evreport.InputError, message):
            sites(line)


@pytest.mark.parametrize(
    ("values", "place", "given"),
    [
        (changed(FLOWS, 1980, 1980, lambda x: 99999), "1980", {}),
        (changed(FLOWS, 1980, 1980, lambda x: 9999), "1980", {"convert_to": "m3/s"}),
        (changed(FLOWS, 1980, 1980, lambda x: 100 * x), "1980", {}),
        (changed(LEVELS, "2005-03-04", "2005-03-04", lambda x: 47.3), "2005-03-04", {}),
        (
            changed(LEVELS, "2005-03-04", "2005-03-04", lambda x: 47.3),
            "2005-03-04",
            {"threshold": "3/year"},
        ),
    ],
)
@rough_simulations()
def test_a_suspect_value_stops_the_recommendation_until_it_is_settled(save, values, place, given):
    results = analysed(save(values), **given, **QUICK)
    assert (results.design.withheld, results.design.adopted) == ("suspects", None)
    line = f"{place},,exclude,,REASON"
    assert line in cli("check", save(values), "--single-run").stdout.replace("\n", " ")
    settled = Study(save(values), edits=save(f"{HEADING}\n{line}", "e.csv"), **given).design
    assert settled.adopted == pytest.approx(results.design.caveats[0].details["without"], rel=0.01)
    kept = Study(save(values), edits=[(place, None, "confirm", None, "Surveyed")], **given)
    assert kept.design.withheld != "suspects" and not kept.record.caveats


@pytest.mark.parametrize(
    ("level", "given"),
    [
        (8.0, {}),
        (8.0, {"threshold": "3/year"}),
        (-9.0, {"minima": True}),
        (80.0, {"durations": "1d"}),
    ],
)
@rough_simulations()
def test_one_reading_far_from_its_neighbours_in_a_slow_series_is_suspect(level, given):
    series = evreport.example("annapolis").series
    hourly = pd.Series(series.values, pd.DatetimeIndex(series.times), name="sea_level_m")
    assert abs(level) < 10 * np.ptp(hourly) or "durations" in given  # so size alone does not tell
    assert Study(hourly, **given).design.adopted is not None
    hourly["2009-02-03 04:00"] = level
    assert Study(hourly, **given).design.withheld == "suspects"


@rough_simulations()
def test_the_peaks_of_moving_means_are_judged_without_any_that_hold_a_suspect_value():
    waves = evreport.example("buoy_daily").series
    daily = pd.Series(waves.values, pd.DatetimeIndex(waves.times), name="hs_m")
    usual = Study(daily, durations="3d").design
    daily.iloc[1500] = 142
    (reason, *_) = Study(daily, durations="3d").design.caveats
    assert reason.details["without"] == pytest.approx(usual.estimate, abs=usual.se)


@rough_simulations()
def test_a_suspect_value_stops_the_index_flood_too(save):
    given = {"neighbours": "example:ohio", "pooling": "index"}
    design = Study(save(changed(FLOWS, 1980, 1980, lambda x: 99999)), **given).design
    assert (design.method, design.withheld) == ("pooled", "suspects")
    by_hand = Study(save(FLOWS.drop(1980)), **given).design
    assert design.caveats[0].details["without"] == pytest.approx(by_hand.estimate)


@rough_simulations()
def test_a_suspect_value_that_leaves_too_few_others_stops_the_recommendation(save):
    results = analysed(save(changed(FLOWS[:10], 1975, 1975, lambda x: 99999)), **QUICK)
    assert results.design.withheld == "suspects"
    assert "cannot be estimated without 1975" in page_one(results)


@pytest.mark.parametrize(
    ("longer", "place", "site"),
    [
        (FLOWS, 1980, (0.5 * FLOWS * np.linspace(0.95, 1.05, 50)).round()[-20:]),
        (LEVELS, "2005-03-04", LEVELS["2019":] + 0.2),
    ],
    ids=["MOVE.3", "campaign"],
)
@rough_simulations()
def test_a_code_in_the_longer_record_stops_the_recommendation(save, longer, place, site):
    coded = save(changed(longer, place, place, lambda x: 99999 if x.max() > 9 else 47.3), "a.csv")
    unit = "m3/s" if longer is FLOWS else "ft"  # which is not the longer record's
    study = Study(save(site), extend_from=coded, convert_to=unit, **QUICK)
    assert (study.design.withheld, study.design.adopted) == ("reference-suspects", None)
    assert f"in which {place} may hold" in page_one(study.results)
    advised = study.replace(reference_options={"missing": [99999, 47.3]}).design
    by_hand = study.replace(
        extend_from=save(changed(longer, place, place, lambda x: np.nan), "b.csv")
    )
    assert advised.adopted == pytest.approx(by_hand.design.estimate)


@rough_simulations()
def test_a_suspect_value_that_moves_nothing_is_only_queried(save):
    results = analysed(save(changed(FLOWS + 2000, 1980, 1980, lambda x: x / 10)), **QUICK)
    assert results.design.adopted and "suspect-value" in codes(results)


@rough_simulations()
def test_a_suspect_value_with_no_year_is_named_by_its_row(save):
    values = "\n".join(map(str, ["flow", *changed(FLOWS, 1980, 1980, lambda x: 100 * x)]))
    assert Study(save(values)).design.caveats[0].details["places"] == ["row 11"]
    assert Study(save(values), edits=[("row 11", None, "exclude", None, "A")]).design.adopted


@rough_simulations()
def test_a_confirmed_flood_is_no_longer_queried(save):
    source = save(changed(FLOWS + 2000, 1980, 1980, lambda x: 7500))
    given = {"method": "mle", "distribution": "gumbel", **QUICK}
    assert "does not fit with the rest" in repr(analysed(source, **given).caveats)
    results = analysed(source, edits=[(1980, None, "confirm", None, "Marks surveyed")], **given)
    text = compose(results).text
    assert "does not fit with the rest" not in repr(results.caveats)
    assert "Marks surveyed" in text
    assert "We edited" not in text and results.unedited is None


def stations(old, new):
    parts = {"Old": old.rename("flow (cfs)"), "New": new.rename("flow (cfs)")}
    return pd.concat(parts, names=["station", "year"]).reset_index().to_csv(index=False)


@rough_simulations()
def test_stations_are_joined_from_one_file_or_several(save, tmp_path):
    old, new = 0.8 * FLOWS.loc[:1999], FLOWS.loc[1995:].drop(1997)
    files = [save(old, "gauge_Old.csv"), save(new * 0.3048**3, "New.csv", "m3/s")]
    expected = new.combine_first(old)
    for source, given in (save(stations(old, new)), {}), (files, {"convert_to": "cfs"}):
        record = evreport.read_record(source, station="Old,New", **given)
        assert record.years.tolist() == YEARS.tolist()
        assert record.values == pytest.approx(expected.to_numpy())
        assert [(x.name, x.shared_years) for x in record.stations] == [("Old", 0), ("New", 4)]
    text = words_of(compose(analysed(save(stations(old, new)), station="Old,New", **QUICK)))
    assert "joins 2 stations" in text and "1.250 times" in text
    with refused(evreport.InputError, "adds nothing"):
        evreport.read_record(save(stations(old, FLOWS)), station="Old,New")
    with refused(evreport.InputError, "No file in"):
        evreport.read_record(files, station="Old,Weir")
    named = stations(old, new).replace("Old", '"Boston, MA"')
    assert evreport.read_record(save(named), station="Boston, MA").n == len(old)


def test_series_are_joined_by_the_day(save):
    files = [save(LEVELS[:"2012"] - 0.2, "a.csv"), save(LEVELS["2011-07":], "b.csv")]
    record = evreport.read_record(files, station="a,b")
    expected = LEVELS["2011-07":].combine_first(LEVELS - 0.2)
    assert record.series.values == pytest.approx(expected.to_numpy()) and not record.caveats
    assert np.diff(record.stations[1].means) == pytest.approx(0.2)


@rough_simulations()
def test_a_step_at_the_join_needs_less_evidence(save):
    old, new = 0.72 * FLOWS.loc[:1994], FLOWS.loc[1995:]
    assert Study(save(pd.concat([old, new]))).design.change.step is None
    assert Study(save(stations(old, new)), station="Old,New").design.change.step.year == 1995
    mended = {"station": "Old,New", "edits": [(1971, 1994, "scale", 1 / 0.72, "By area")]}
    assert Study(save(stations(old, new)), **mended).design.change.step is None


@rough_simulations()
def test_a_table_of_flows_by_duration_gives_volumes():
    results = analysed("example:shasta", durations="1d,7d", return_period=10, **QUICK)
    (table,) = (x for x in compose(results).find("table") if x.get("id") == "duration-volume")
    weekly = results.tables[0].rows[1].level(10).estimate
    assert f"{float(f'{7 * 1.98347 * weekly:.3g}'):,.0f}" in words_of(table)
    assert "acre-feet" in words_of(table)


@rough_simulations()
def test_a_great_flood_on_a_variable_river_is_not_suspect(save):
    flows = pd.Series(np.random.default_rng(5).lognormal(7.5, 0.6, 50).round(-1), YEARS)
    great = changed(flows, 1972, 1972, lambda x: 4.5 * flows.max())
    assert Study(save(great)).design.adopted and not Study(save(great)).record.caveats
    assert Study(save(changed(flows, 1972, 1972, lambda x: 100 * x))).design.withheld == "suspects"


@rough_simulations()
def test_the_advice_on_a_history_holds_after_a_change_of_unit_and_a_transfer(save):
    rows = [f"USGS\t1\t{year}-03-01\t{flow}\t\t" for year, flow in FLOWS.items()]
    rows[0] = "USGS\t1\t1971-03-01\t3300\t\t1900"
    heading = (
        "agency_cd\tsite_no\tpeak_dt\tpeak_va\tpeak_cd\tyear_last_pk\n5s\t15s\t10d\t8s\t9s\t4s"
    )
    source = save("\n".join([heading, *rows]), "peaks.rdb")
    given = {"convert_to": "m3/s", "edits": [(None, None, "scale", 2, "To the bridge")]}
    advice = [x.get("advice") for x in compose(analysed(source, **given, **QUICK)).find("caveat")]
    (row,) = (x.partition("the row ")[2].rstrip(".") for x in advice if "the row" in x)
    record = evreport.read_record(source, history=save(row, "history.csv"), **given)
    assert record.history[0].upper == pytest.approx(record.values[0])


@rough_simulations()
def test_a_shifted_record_is_not_said_to_be_on_the_gauges_datum():
    edits = [(None, None, "shift", -23, "To the national datum")]
    page = page_one(analysed("example:venice", edits=edits, **QUICK))
    assert "lowered by 23 cm" in page and "datum of the gauge" not in page
