from contextlib import nullcontext
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support import annual_csv, codes, gev_sample, reference, refused, shared

import evreport
from evreport import InputError, Record, pool_sites
from evreport.inputs.neighbours import group_for
from evreport.models.distributions import distribution_named
from evreport.pooling import families, simulation
from evreport.pooling.measures import measure_region
from evreport.pooling.ratios import ratios_of


def table_of(file):
    return pd.read_csv(shared(f"data/public/regions/{file}"), dtype={"site": str})


def region(sites=6, years=40, seed=0):
    values = gev_sample(0.1, (sites, years), seed, loc=100, scale=40).clip(1)
    return {f"s{i}": Record(row, np.arange(1980, 1980 + years)) for i, row in enumerate(values)}


TARGET = Record(gev_sample(0.1, 15, seed=99, loc=100, scale=40), np.arange(2005, 2020))


@pytest.mark.parametrize(
    "name", ["cascades", "appalachia", "tide_gauges", "rain_connecticut", "mill_creek"]
)
def test_hosking_and_wallis_against_lmomrfa(name):
    whole = reference("pooling")["hosking_wallis"]
    known, chances = whole["regions"][name], np.array(whole["growth_at_F"])
    sites = known["sites"]
    ratios = np.array([sites["t"], sites["t3"], sites["t4"]]).T
    if "file" in known:
        rows = table_of(known["file"]).groupby("site").value
        own = [
            ratios_of(rows.get_group(s).to_numpy(float)[-n:])
            for s, n in zip(sites["site"], sites["n"], strict=True)
        ]
        assert np.array(own) == pytest.approx(ratios, abs=1e-7)
    found = measure_region(ratios, np.array(sites["n"]), np.random.default_rng(1))
    assert found.regional == pytest.approx(known["regional_t_t3_t4"], abs=1e-7)
    assert found.discordancy == pytest.approx(known["D"], abs=1e-7)
    assert found.critical_discordancy == pytest.approx(known["D_critical"], abs=1e-3)
    assert found.dispersion == pytest.approx(known["V"], abs=1e-7)
    assert found.kappa == pytest.approx(known["kappa_loc_scale_k_h"], abs=5e-5)
    for fit in found.fits:
        wanted = known["fits"][fit.name]
        assert [*fit.parameters, fit.lkurtosis] == pytest.approx(
            [*wanted["parameters"], wanted["tau4"]], abs=5e-5
        )
        growth = families.quantile(fit.name, fit.parameters, chances)
        assert growth == pytest.approx(wanted["growth"], rel=1e-5)
    scores = np.array([*found.heterogeneity, *(fit.z for fit in found.fits)])
    wanted = np.array([*known["H"], *(known["Z"][fit.name] for fit in found.fits)])
    assert (np.abs(scores - wanted) <= 0.10 + 0.05 * np.abs(wanted)).all()


def test_simulated_regions_against_lmomrfa():
    gev, rng = distribution_named("gev"), np.random.default_rng(1)
    for case in reference("pooling")["known_worlds"]["cases"]:
        simulate = simulation.simulator([*map(np.arange, case["n"])], case["rho"], gev, False, rng)
        lcvs = rng.permuted(np.tile(case["lcv"], (simulation.WORLDS, 1)), axis=1)
        found = simulate(np.stack(np.broadcast_arrays(lcvs, case["lskew"]), axis=-1))[1]
        shares, ones = found.lengths / found.lengths.sum(), np.ones(simulation.WORLDS)
        pooled = simulation.fitted(gev, ones, found.lcv @ shares, found.lskew @ shares)
        true = simulation.fitted(gev, ones, lcvs[:, 0], case["lskew"] * ones)
        for i, reduced in enumerate(gev.reduced(case["T"])):
            ratio = found.mean[:, 0] * gev.level(pooled, reduced) / gev.level(true, reduced)
            assert np.sqrt(np.mean((ratio - 1) ** 2)) == pytest.approx(case["rmse"][i], abs=0.008)
            wanted = case["q025"][i], case["q975"][i]
            assert np.quantile(ratio, [0.025, 0.975]) == pytest.approx(wanted, abs=0.03)


@pytest.mark.parametrize("name", ["mill_creek", "rain_connecticut", "battery"])
def test_the_recipe_against_its_prototype(name):
    known = reference("pooling")["recipe"]["cases"][name]
    table = table_of(known["file"])
    table = table if known["sites"] == "all" else table[table.site.isin(known["sites"])]
    own = table[(table.site == known["target"]) & (table.year >= known["first_year_of_target"])]
    has_gaps = name == "battery"
    with pytest.warns(UserWarning, match="2 years are left out") if has_gaps else nullcontext():
        found = pool_sites(own[["year", "value"]], table)  # which holds the target too
    assert found.way == known["mode"] and "target-among-neighbours" in codes(found)
    assert found.n + sum(len(m.values) for m in found.group.members) == known["station_years"]
    spread = simulation.between_sites(found.work.real, found.way == "index")[1]
    assert spread.squeeze() == pytest.approx(np.array(known["S"]), rel=1e-5)
    assert (found.correlation, found.own_level) == pytest.approx(
        (known["rho"], known["own_level100"]), rel=1e-5
    )
    assert found.weights[:, 0] == pytest.approx([known["a_lcv"], known["a_lskew"]], abs=0.07)
    level = found.return_level(100)
    assert level.estimate == pytest.approx(known["level100"], rel=0.025)
    assert (level.lower, level.upper) == pytest.approx(
        (known["lower95"], known["upper95"]), rel=0.1
    )
    assert found.equivalent_years == pytest.approx(known["equivalent_years"], rel=0.3)


def test_units_datum_and_direction_change_nothing_else():
    def moved(record, scale, datum=0, **more):
        return replace(record, values=scale * record.values + datum, **more)

    sites = region()
    index, shape = (pool_sites(TARGET, sites, pooling=way) for way in ("index", "shape"))
    scaled = pool_sites(moved(TARGET, 3), {k: moved(v, 0.01) for k, v in sites.items()})
    assert scaled.way == "index" and scaled.upper == pytest.approx(3 * index.upper)
    shifted = pool_sites(moved(TARGET, 2, -500), {k: moved(v, 1, 900) for k, v in sites.items()})
    assert shifted.way == "shape" and shifted.upper == pytest.approx(2 * shape.upper - 500)
    lows = pool_sites(moved(TARGET, -1, minima=True), [moved(v, -1) for v in sites.values()])
    assert (lows.lower, lows.predictive) == pytest.approx((-shape.upper, -shape.predictive))
    assert lows.return_period(lows.estimate).estimate == pytest.approx(100, rel=0.01)
    assert index.return_period(index.upper).lower == pytest.approx(100, rel=0.02)
    assert index.estimate < index.predictive < index.upper
    assert pool_sites(replace(TARGET, unit="m"), sites).way == "shape"
    gain = index.gain_curve()
    assert gain.se[0] == index.se and gain.se[0] > gain.se[20] > gain.se[100]


def test_the_nearest_are_taken_from_a_larger_table():
    places = table_of("us_rivers_sites.csv").query("state in ('OH', 'PA', 'WV', 'MD', 'IN')")
    table = table_of("us_rivers.csv.gz").merge(places[["site", "lat", "lon"]])
    record = evreport.example("mill_creek")
    group = group_for(record, table, {})
    wanted = set(reference("pooling")["recipe"]["cases"]["mill_creek"]["sites"])
    assert {member.name for member in group.members} == wanted - {group.target.name}
    bare, changes = table[["site", "year", "value"]], {"remove_sites": ["03144000=dam", "new"]}
    far = places.site.iloc[0]
    changed = group_for(
        record, bare, {"coordinates": places, "add_sites": {far: "alike"}, **changes}
    )
    names = [member.name for member in changed.members]
    assert len(names) == 15 and names[-1] == far and "03144000" not in names
    assert changed.request.removed == {"03144000": "dam, new"}
    with pytest.raises(InputError, match="no way to tell the nearest"):
        group_for(TARGET, table, {})


def test_no_site_is_dropped_silently(tmp_path):
    sites = region()
    for name, record in sites.items():
        annual_csv(tmp_path / f"{name}.csv", record.values, "flow", 1980)
    annual_csv(tmp_path / "brief.csv", [5, 6, 7], "flow")
    annual_csv(tmp_path / "itself.csv", 35.3 * TARGET.values, "flow", 2005)
    group = group_for(TARGET, tmp_path, {})
    assert {(x.name, x.reason) for x in group.left_out} == {
        ("brief", "short"),
        ("itself", "target"),
    }
    (tmp_path / "broken.csv").write_text("year,flow\n1990,1\n1990,2\n")
    with refused(InputError, r"neighbour broken cannot be used.*--remove-sites"):
        group_for(TARGET, tmp_path, {})
    assert len(group_for(TARGET, tmp_path, {"remove_sites": "broken=unreadable"}).members) == 6

    october = evreport.read_record(tmp_path / "s0.csv", year_start="Oct")
    calendar = replace(TARGET, year_definition=replace(TARGET.year_definition, first_month=1))
    for record, neighbours, options, words in [
        (TARGET, list(sites.values())[:3], {}, "needs 4 neighbours"),
        (calendar, sites | {"s0": october}, {}, "start in month 10"),
        (TARGET, sites | {"twin": sites["s1"]}, {}, "same values"),
        (TARGET, sites, {"remove_sites": {"nobody": "x"}}, "no neighbour 'nobody'"),
        (TARGET, sites, {"remove_sites": ["s1"]}, "SITE=REASON"),
        (TARGET, sites, {"pooling": "feh2008"}, "folder of NRFA files"),
        (
            replace(TARGET, values=TARGET.values - 200),
            sites,
            {"pooling": "index"},
            "no index flood",
        ),
    ]:
        with refused(InputError, words):
            pool_sites(record, neighbours, **options)


def test_the_index_flood_leads_if_it_is_named_and_says_what_it_leaves_out():
    pooled = pool_sites(TARGET, region(12))
    asked = {"neighbours": pooled, "pooling": pooled.way}
    assert evreport.estimate(TARGET, **asked).estimate == pooled.estimate
    assert evreport.estimate(TARGET, method="mle", **asked).method == "mle"
    told = evreport.add_history(TARGET, [(2003, 2004, None, 900)])
    design = evreport.estimate(told, neighbours=region(12), pooling="index")
    assert "history-unpooled" in codes(design)
    undated = [record.values for record in region().values()]
    assert "correlation-assumed" in codes(pool_sites(TARGET.values, undated))
