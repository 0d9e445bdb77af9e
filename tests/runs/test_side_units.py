"""A side table's units and return periods mean what they say, wherever it states them."""

import io
import subprocess
import sys
import tarfile

import openpyxl
import pytest
from page_one import rows_of, words_of
from shortcuts import abridged, sites_in_this_process
from support import ROOT, analysed, annual_csv, cli, gev_sample, refused

import evreport
from evreport import InputError, Record
from evreport.inputs.definition import Definition
from evreport.inputs.earlier_work import earlier_work
from evreport.inputs.neighbours import group_for
from evreport.inputs.settings import as_json, settings_from
from evreport.inputs.sites import find_sites
from evreport.records.files import Input
from evreport.records.history_file import read_history
from evreport.records.history_rows import in_record_unit
from evreport.records.units import conversion, factor_between
from evreport.report.presentation import Look, Presentation
from evreport.report.wording import compose
from evreport.runs.verify import verify

CFS = 0.3048**3
QUICK = {"single_run": True, "method": "lmoments", "trend": False}
FLOWS = gev_sample(0.1, 40, 1, 1000, 300).round(1)


def table(text):
    return Input("table.csv", text.encode())


def workbook(rows, percent_column):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    for cell in book.active[percent_column][1:]:
        cell.number_format = "0%"
    book.save(buffer)
    return Input("table.xlsx", buffer.getvalue())


@pytest.fixture
def save(tmp_path):
    def saved(text, name="table.csv"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return saved


@pytest.fixture
def river(tmp_path):
    return annual_csv(tmp_path / "river.csv", FLOWS, "flow (m3/s)")


@pytest.mark.parametrize(
    ("unit", "to", "expected"),
    [
        ("ft", "m", (0.3048, 0)),
        ("kcfs", "m3/s", (1000 * CFS, 0)),
        ("ML/d", "m³/s", (1 / 86.4, 0)),
        ("m3/d", "L/s", (1 / 86.4, 0)),
        ("knots", "km/h", (1.852, 0)),
        ("in/h", "mm/day", (25.4 * 24, 0)),
        ("mb", "kPa", (0.1, 0)),
        ("°C", "F", (1.8, 32)),
        ("K", "°C", (1, -273.15)),
        ("mm", "mAOD", (0.001, 0)),
        ("cm", "m above chart datum", (0.01, 0)),
        ("mm", "mAHD", (0.001, 0)),
        ("ft NAVD88", "m AOD", None),
        ("mm", "mm/h", None),
        ("gauged", "m", None),
        ("m**9**9**9", "m", None),
    ],
)
def test_conversions(unit, to, expected):
    assert conversion(unit, to) == (expected and pytest.approx(expected, rel=1e-14))


def test_the_usual_factors_are_pints():
    for unit, other in [*(("mm", x) for x in ("m", "m AOD", "cm", "ft", "in")), ("°C", "°F")]:
        assert factor_between(unit, other) == pytest.approx(conversion(unit, other)[0], rel=1e-14)


def test_an_ordinary_study_does_not_load_pint():
    code = (
        "import evreport, sys; evreport.Study('example:venice', allowance='40 cm').design; "
        "print('pint' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("scenario,allowance (percent)\nA,20", "20%"),
        ("scenario,Allowance %\nA,20", "20%"),
        ("scenario,allowance_pct\nA,20", "20%"),
        ("scenario,Uplift in per cent\nA,20", "20%"),
        ("scenario,allowance [% increase]\nA,20", "20%"),
        ("scenario,allowance (%)\nA,20%", "20%"),
        ("scenario,allowance\nA,20 percent", "20%"),
        ("scenario,allowance,Units\nA,20,%", "20%"),
        ("scenario,year,allowance\n,,%\nA,2070,20", "20%"),
        ("scenario,year,allowance\n-,year,percent\nA,2070,20", "20%"),
        ("Peak flow allowances (%)\nscenario,allowance\nA,20", "20%"),
        ("Percentage change in peak flow\nscenario,allowance\nA,20", "20%"),
        ("Climate change factors (%)\nscenario,allowance\nA,20", "20%"),
        ("Allowances\nscenario,allowance\nA,20%", "20%"),
        ("scenario,allowance (factor)\nA,1.2", "20%"),
        ("scenario,Factor\nA,1.2", "20%"),
        ("scenario,allowance,unit\nA,1.2,factor", "20%"),
        ("scenario;allowance\nA;×1,2", "20%"),
        ("Multipliers on peak flow\nscenario,allowance\nA,1.2", "20%"),
        ("scenario,allowance (mm)\nA,450", "450 mm"),
        ("scenario,allowance_mm\nA,450", "450 mm"),
        ("scenario,allowance (in mm)\nA,450", "450 mm"),
        ("scenario,allowance\nA,0.45 m", "0.45 m"),
        ("scenario,allowance\nA,2 F", "2 °F"),
        ("scenario,allowance\nA,45cm", "45 cm"),
        ("# Sea level rise in millimetres since 1990\nscenario,allowance\nA,450", "450 mm"),
        ("Units:,mm\nscenario,allowance\nA,450", "450 mm"),
        ("scenario,allowance\nA,450\n\nNote: all values are in mm.", "450 mm"),
        ("Rise in mm\nscenario,allowance\nA,0.45 m", "0.45 m"),
        ("For the 1% AEP flood in 2070, 95th percentile\nscenario,allowance\nA,20", 20),
        ("In force from 2020 at the 3 m weir\nscenario,allowance\nA,20", 20),
        ("scenario,probability level,allowance\nA,50%,20", 20),
    ],
)
def test_an_allowances_unit_is_found_wherever_it_is_stated(save, text, expected):
    settings = settings_from({"allowance": save(text)})
    assert [(x.allowance, x.return_period) for x in settings.scenarios] == [(expected, None)]
    assert settings_from({"allowance": as_json(settings)["allowance"]}) == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenario,allowance (mm)\nA,0.45 m", "row 2: both m and mm"),
        ("Rise in mm (or in ft)\nscenario,allowance\nA,4", "names both mm and ft"),
        ("scenario,allowance (mm)\n-,m\nA,0.45", "row 2: both mm and m"),
        ("scenario,allowance\nA,20%\nB,n/a", "row 3: The allowance is blank"),
        ("Rise in mm per year\nscenario,allowance\nA,4", "mm/year, which cannot be converted"),
        ("scenario,factor\nA,20", "add its percent sign"),
        ("scenario,allowance (mm)\nA,450", "mm, which cannot be converted to the record's m³/s"),
        ("return period,allowance\n30,20%", "No allowance is for the design's return period"),
        ("return period,allowance\n100,20%\n100-year,30%", "listed twice"),
    ],
)
def test_an_allowance_that_is_unclear_or_does_not_suit_is_refused(save, river, text, message):
    with refused(InputError, message):
        evreport.Study(river, allowance=save(text))


def test_an_allowance_in_a_unit_needs_the_records(tmp_path):
    with refused(InputError, "the record states no unit. Give the record's with --unit"):
        evreport.Study(annual_csv(tmp_path / "a.csv", FLOWS, "value"), allowance="450 mm")


def test_a_workbooks_percentages_are_not_read_as_hundredths(tmp_path):
    path = tmp_path / "a.xlsx"
    path.write_bytes(workbook([["scenario", "allowance (%)"], ["A", 0.2]], "B").content)
    with refused(InputError, "formatted as percentages"):
        settings_from({"allowance": path})
    with refused(InputError, "formatted as percentages"):
        earlier_work(workbook([["AEP (%)", "level"], [0.01, 2000]], "A"), Record(FLOWS))


@pytest.mark.parametrize(
    ("heading", "allowance", "amount", "words"),
    [
        ("sea level (m)", "450 mm", 0.45, "from mm to m."),
        ("temperature (°F)", "2 °C", 3.6, "from °C to °F."),
        ("flow (cfs)", "10 m3/s", 10 / CFS, "from m³/s to ft³/s."),
    ],
)
@abridged()
def test_an_allowance_is_converted_as_a_difference(tmp_path, heading, allowance, amount, words):
    path = annual_csv(tmp_path / "a.csv", FLOWS / 50, heading)
    results = analysed(path, allowance=allowance, design_year=2070, **QUICK)
    assert results.allowances[0].adopted == pytest.approx(results.design.adopted + amount)
    assert results.allowance.amount == pytest.approx(amount)
    assert words in " ".join(compose(results).text.split())


@abridged()
def test_each_allowance_is_applied_to_its_own_return_period(save, river, tmp_path):
    path = save(
        "scenario,epoch,AEP,allowance\nUpper,2080s,3.3%,35%\nUpper,2080s,1%,40%\n"
        "Rare,2070-2099,1%,100 m3/s\nAll,2050,,10%\nAll,2050,1%,15%"
    )
    results = evreport.make_report(
        river, tmp_path / "out", allowance=path, return_period="30,100", formats="xlsx", **QUICK
    )
    now = {x.period: x.estimate for x in results.design.levels}
    upper, rare, every = ({x.period: x.estimate for x in y.levels} for y in results.allowances)
    assert upper == pytest.approx({30: 1.35 * now[30], 100: 1.4 * now[100]})
    assert rare == pytest.approx({100: now[100] + 100})
    assert every == pytest.approx({k: x * (1.15 if k == 100 else 1.1) for k, x in now.items()})
    assert [x.adopted for x in results.allowances] == pytest.approx([upper[30], None, every[30]])
    _, first, second, _ = rows_of(compose(results), "futures")
    assert first[:2] == ["Upper, 2080s", "35%"] and first[4].endswith("(40%)")
    printed = float(first[4].split()[0].replace(",", ""))
    assert printed == pytest.approx(upper[100], rel=0.03) and printed > 1.37 * now[100]
    assert second[:4] == ["Rare, 2070-2099", "–", "–", "–"]
    assert verify(tmp_path / "out").differences == []


def test_a_row_that_is_taken_for_a_comment_is_named(save, capsys):
    path = save("scenario,allowance\nA,20%\n# to check, with the client\n# a plain note\n")
    assert len(settings_from({"allowance": path}).scenarios) == 1
    assert "taken for comments: 3." in capsys.readouterr().err


@abridged()
def test_a_firms_earlier_table_may_not_misapply_allowances_by_period(save, river, tmp_path):
    with tarfile.open(ROOT / "tests/fixtures/release_0.3.0/templates.tar.xz") as archive:
        released = archive.extractfile("templates/sections/allowances.jinja").read()
    (tmp_path / "firm/sections").mkdir(parents=True)
    (tmp_path / "firm/sections/allowances.jinja").write_bytes(released)
    path = save("period,allowance\n30,35%\n100,40%")
    results = analysed(river, allowance=path, return_period="30,100", **QUICK)
    with refused(InputError, "allowances.jinja.*each return period its own"):
        compose(results, Presentation(look=Look(templates=tmp_path / "firm")))


@abridged()
def test_page_one_names_an_epoch(save, river):
    results = analysed(river, allowance=save("year,allowance\n2080s,20%"), **QUICK)
    assert (results.allowances[0].year, results.allowances[0].epoch) == (2080, "2080s")
    assert "For the 2080s, add" in words_of(compose(results).parts("summary")[0])


@pytest.mark.parametrize(
    ("text", "period", "level"),
    [
        ("period (AEP %),level\n2,2300", 50, 2300),
        ("AEP (%),level\n0.5,2300", 200, 2300),
        ("AEP,level\n2,2300", 50, 2300),
        ("AEP (fraction),level\n0.01,2300", 100, 2300),
        ("AEP (1 in x),level\n50,2300", 50, 2300),
        ("Annual exceedance probability,Flow\n1%,2300", 100, 2300),
        ("period,level\n2% AEP,2300", 50, 2300),
        ("period,level\n%,m3/s\n2,2300", 50, 2300),
        ("Periods are AEPs\nperiod,level\n2,2300", 50, 2300),
        ("The 1% AEP study\nperiod,level\n2,2300", 2, 2300),
        ("Return period,AEP (%),Flow\n50,2,2300", 50, 2300),
        ("period,level\n100-year,2300", 100, 2300),
        ("period,level\n1 in 100,2300", 100, 2300),
        ('period,level\n"1 in 1,000 years",2300', 1000, 2300),
        ("AEP,level\n1:200,2300", 200, 2300),
        ("period,level\nQ100,2300", 100, 2300),
        ("Return period, Flow\n100, 2700", 100, 2700),
        ("return_period_years,peak_discharge_cfs\n100,1000", 100, 1000 * CFS),
        ("Year,T (years),Level (m),Flow (m3/s)\n1995,100,4.2,2700", 100, 2700),
        ("name,period,level (m3/s),lower,upper\n,-,-,-,-\nA,100,2150.5,1800.5,2700.5", 100, 2150.5),
        ("Flows in cfs\nperiod,level\n100,95000", 100, 95000 * CFS),
        ("Table 4: design flows (cfs), 1995\nperiod,level\n100,95000", 100, 95000 * CFS),
        ("period,Flow（cfs）\n100,95000", 100, 95000 * CFS),
        ("Flows in m3/day\nperiod,level\n100,86400", 100, 1),
        ("period,level\nyears,cfs\n100,95000", 100, 95000 * CFS),
        ("period,level,unit\n100,95000,cfs", 100, 95000 * CFS),
        ("period,level\n100,95000 cfs", 100, 95000 * CFS),
        ("period,Flow,Lower 95% (cfs),upper (95%)\n100,95000,80000,99000", 100, 95000 * CFS),
    ],
)
def test_an_earlier_level_and_its_period(text, period, level):
    (found,) = earlier_work(table(text), Record(FLOWS, unit="m³/s")).levels
    assert (found.period, found.estimate) == (period, pytest.approx(level, rel=1e-13))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("AEP,level\n0.5,2300", "could be 0.5% or 50%"),
        ("AEP (%),level\n100,2300", "row 2: 100 is no annual probability"),
        ("Non-exceedance probability (%),level\n99,2300", "needs the columns period"),
        ("period (months),level\n6,2300", "periods in months"),
        ("period,GEV,Gumbel\n100,2300,2200", "several columns of numbers: GEV, Gumbel"),
    ],
)
def test_an_earlier_table_that_is_unclear_is_refused(text, message):
    with refused(InputError, message):
        earlier_work(table(text), Record(FLOWS, unit="m³/s"))


def test_an_earlier_temperature_is_converted_as_a_level_and_each_row_by_its_own_unit():
    text = "period,level,lower,unit\n100,104,95,°F\n10,36,,°C"
    work = earlier_work(table(text), Record(FLOWS, unit="°C"))
    assert [x.estimate for x in work.levels] == [40, 36] and work.levels[0].lower == 35


@abridged()
def test_an_earlier_report_in_another_unit_is_converted(river, tmp_path):
    old = annual_csv(tmp_path / "old.csv", FLOWS[:30] / CFS, "flow_cfs")
    first = evreport.make_report(old, tmp_path / "old", formats="xlsx", **QUICK)
    results = analysed(river, compare=tmp_path / "old", **QUICK)
    change = results.earlier.change
    assert change.total == pytest.approx(results.design.estimate - CFS * first.design.estimate)
    assert change.changed_years == () and change.new_data == pytest.approx(change.total)
    assert "We converted them from ft³/s to m³/s." in " ".join(compose(results).text.split())


@pytest.mark.parametrize(
    "text",
    [
        "first_year,last_year,lower (m),upper\n1850,1930,,1.7\n1867,1867,1.75,1.95",
        "first_year,last_year,lower_m,upper_cm\n1850,1930,,170\n1867,1867,1.75,195",
        "first_year,last_year,lower,upper\n,,m,m\n1850,1930,,1.7\n1867,1867,1.75,1.95",
        "first_year,last_year,lower,upper,unit\n1850,1930,,170,cm\n1867,1867,1750,1950,mm",
        "Tides in metres\nfirst_year,last_year,lower,upper\n1850,1930,,1.7\n1867,1867,1.75,1.95",
        "first_year,last_year,lower,upper\n1850,1930,,1.7 m\n1867,1867,1.75 m,1.95 m",
    ],
)
def test_a_history_is_converted_and_says_so(save, text):
    rows = in_record_unit(read_history(save(text)), "cm")
    assert [(x.lower, x.upper) for x in rows] == [(None, 170), (175, 195)]
    assert "converted from m" in rows[1].note
    with refused(InputError, "The history is in .*, which cannot be converted"):
        in_record_unit(read_history(save(text)), "m³/s")


def test_a_sites_settings_are_in_the_units_that_its_table_states(save, tmp_path):
    annual_csv(tmp_path / "a.csv", FLOWS / 300, "level (m)")
    path = save(
        "site,file,target_se (mm),level_cm,allowance (mm),discount_rate (%),return_period (AEP %),"
        "years\nA,a.csv,50,420,450,0.5,2,1950-1980\nB,a.csv,5%,4.1 m,,,,"
    )
    first, second = (site.study().settings for site in find_sites(path, Definition()))
    assert (first.target_se, first.level, first.allowance) == (0.05, 4.2, "450 mm")
    assert (first.discount_rate, first.return_period, first.years) == (0.005, 50, "1950-1980")
    assert (second.target_se, second.level) == ("5%", 4.1)
    with refused(InputError, "costs in thousands"):
        find_sites(save("file,cost_per_year (£k)\na.csv,12"), Definition())


def test_a_table_of_sites_may_have_currency_signs_and_marks_for_thousands(save):
    path = save(
        "file;return_period;cost_per_year;cost_per_margin\n;years;£/year;£\n"
        "a.csv;100;£9000;1\nb.csv;10.000;12.500,5 €;1"
    )
    found = [site.study().settings for site in find_sites(path, Definition())]
    assert [(x.return_period, x.cost_per_year) for x in found] == [(100, 9000), (10000, 12500.5)]


def long_table(title="", cost=""):
    rows = (
        f"S{site},{1950 + i},{x:.1f}{cost and ',9000'}"
        for site in range(6)
        for i, x in enumerate(gev_sample(0.1, 30, site, 400, 120))
    )
    return "\n".join([f"{title}site,year,peak{cost}", *rows])


def test_a_long_tables_title_gives_its_sites_their_unit(save):
    sites = find_sites(save(long_table("Units: cfs\n")), Definition())
    assert {site.study().record.unit for site in sites} == {"ft³/s"}


def test_neighbours_are_converted_and_must_be_of_the_same_variable(save):
    path = save(long_table("Units: cfs\n"))
    member = group_for(Record(FLOWS, unit="m³/s"), path, {}).members[0]
    assert member.values == pytest.approx(CFS * gev_sample(0.1, 30, 0, 400, 120).round(1))
    assert member.converted_from == "ft³/s"
    with refused(InputError, "S0 cannot be used. It is in ft³/s, which cannot be converted"):
        group_for(Record(FLOWS, unit="mm"), path, {})


def test_a_longer_record_of_another_variable_is_refused():
    years = range(1950, 1990)
    with refused(InputError, "is in mm, which cannot be converted"):
        evreport.extend_record(
            Record(FLOWS[20:], years[20:], unit="m³/s"), Record(FLOWS, years, unit="mm")
        )


@abridged()
@sites_in_this_process()
def test_a_portfolio_with_costs_is_its_own_neighbours(save, tmp_path):
    path = save(long_table(cost=",cost_per_year"))
    options = ("--budget", 20000, "--summary-only", "--workers", 1, "--single-run")
    done = cli("batch", path, "--neighbours", path, "-o", tmp_path / "out", *options)
    assert done.returncode == 0 and "Ranked 6 sites" in done.stdout


def test_return_periods_may_be_in_words_and_are_limited():
    assert settings_from({"return_period": "100-year,1 in 30"}).return_periods == [100, 30]
    assert len(settings_from({"return_period": [*range(2, 22)]}).return_periods) == 20
    done = cli("check", "example:venice", "--return-period", ",".join(map(str, range(2, 302))))
    assert done.returncode == 2 and "at most 20 return periods" in done.stderr


@pytest.mark.parametrize("command", [[], ["check"], ["batch"], ["verify"]])
def test_help_shows_no_value_for_a_switch(command):
    done = cli(*command, "--help")
    assert "--help" in done.stdout and "bool" not in done.stdout.lower()


def test_a_value_after_a_switch_is_named():
    assert "takes no value" in cli("read", "example:venice", "--minima", "true").stderr


@abridged()
def test_a_history_in_another_unit_joins_the_record_and_its_report_verifies(save, tmp_path):
    path = save("first_year,last_year,lower (m),upper (m)\n1850,1930,,1.7\n1867,1867,1.75,1.95")
    for record in (
        evreport.example("venice", history=path),
        evreport.add_history(evreport.example("venice"), path),
    ):
        assert [(x.count, x.upper) for x in record.history] == [(80, 170), (1, 195)]
    options = {"history": path, "single_run": True, "formats": "xlsx"}
    results = evreport.make_report("example:venice", tmp_path / "out", **options)
    assert "(converted from m)" in compose(results).text
    assert verify(tmp_path / "out").differences == []


def test_a_row_that_starts_with_a_hash_is_data_in_every_side_table(save):
    path = save("scenario,year,allowance\n#1 Central,2050,10%\n#2 Upper,2080,20%\nTop,2100,40%")
    assert [x.percent for x in settings_from({"allowance": path}).scenarios] == [10, 20, 40]
    work = earlier_work(table("name,period,level\n#1 study,100,25\nB,100,27"), Record(FLOWS))
    assert [x.name for x in work.levels] == ["#1 study", "B"]
    for text in ("site,file\nS0,a.csv\n#3 Weir,b.csv", long_table().replace("S3", "#3 Weir")):
        assert "#3 Weir" in [site.name for site in find_sites(save(text), Definition())]
