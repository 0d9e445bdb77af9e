import numpy as np
import pytest
from support import refused, restricted_reference, shared

import evreport
from evreport import InputError
from evreport.pooling.analysis import pool_group
from evreport.pooling.group import Candidate, Identity, Request
from evreport.pooling.ratios import lmoments_of_sorted
from evreport.pooling.selection import choose_group
from evreport.records.agencies.nrfa_descriptors import read_catchment
from evreport.records.files import load_input


def values_with(n, lcv, lskew, seed):
    """A record with exactly these sample L-moment ratios, and a mean of 100."""
    chances = np.sort(np.random.default_rng(seed).uniform(0.02, 0.98, n))
    low, high = -8.0, 25.0
    for _ in range(60):
        shape = (low + high) / 2
        values = np.expm1(shape * chances) / shape
        mean, spread, found, _ = lmoments_of_sorted(values)
        low, high = (shape, high) if found < lskew else (low, shape)
    return 100 + 100 * lcv * (values - mean) / spread


@pytest.mark.parametrize("number", range(8))
def test_groups_weights_and_growth_against_ukfe(number, monkeypatch):
    known = restricted_reference("pooling")["feh"]
    case = known["cases"][number]
    table = known["candidates"][str(case["method"])]
    names = [name.lower() for name in table["columns"]]
    records, candidates = {}, []
    for row in table["rows"]:
        site, (n, lcv, lskew) = row[0], row[-3:]
        records[site] = record = evreport.Record(values_with(int(n), lcv, lskew, int(site)))
        identity = Identity(name=site, descriptors=dict(zip(names[1:], row[1:], strict=True)))
        candidates.append(Candidate(identity, lambda _, record=record: record))
    target = Identity(
        name=case["site"],
        descriptors={name.lower(): value for name, value in case["target"].items()},
        is_suitable=case["gauged"],
    )
    record = records.get(case["site"], evreport.Record(values_with(40, 0.2, 0.1, 1)))
    group = choose_group(record, target, candidates, Request(f"feh{case['method']}"), "the table")
    # Such made-up values may dip below zero, and a few worlds are enough for what is compared.
    monkeypatch.setattr("evreport.pooling.analysis._check", lambda *_: None)
    monkeypatch.setattr("evreport.pooling.simulation.WORLDS", 100)
    found, first = pool_group(record, group, None, 100, 0.95, 1), int(not case["gauged"])
    close = {"abs": 1e-7 if case["method"] == 2008 else 5e-5}
    assert [case["site"], *(member.name for member in group.members)][first:] == case["group"]
    distances = [0, *(member.distance for member in group.members)][first:]
    assert distances == pytest.approx(case["sdm"], abs=1e-7 if case["method"] == 2008 else 5e-4)
    assert found.weights[:, first:] == pytest.approx(
        np.array([case["w_lcv"], case["w_lskew"]]), **close
    )
    assert found.ratios == pytest.approx(case["adjusted"], **close)
    growth = [
        found.return_level(t).estimate / np.median(record.values) for t in known["growth_at_T"]
    ]
    assert growth == pytest.approx(case["growth"], **close)


def test_the_archives_descriptor_files():
    folder = shared("data/public/regions/nrfa_samples")
    newer = read_catchment(load_input(folder / "072007-brock-at-upstream-of-a6.xml"))
    older = read_catchment(load_input(folder / "201002.CD3"))
    assert newer[:3] == ("72007", "Brock at upstream of A6", True)
    assert older[:3] == ("201002", "Fairywater at Dudgeon Bridge", False)
    for found, wanted in (
        (newer, [31.51, 1361, 1, 0.0529, 0]),
        (older, [158.22, 1285, 0.992, 0.1244, 0.0006]),
    ):
        assert [
            found.descriptors[n] for n in ("area", "saar", "farl", "fpext", "urbext2000")
        ] == wanted
        assert "urbloc2000" not in found.descriptors


def write_station(folder, number, area, urban=0.0, suitable="YES"):
    flows = np.random.default_rng(number).gumbel(100, 25, 60)
    head = f"[STATION NUMBER]\n{number}\n[END]\n"
    peaks = "".join(f"15 Jan {1960 + i}, {flow:.3f}, 1.0\n" for i, flow in enumerate(flows))
    (folder / f"{number:06}.am").write_text(f"{head}[AM Values]\n{peaks}[END]\n")
    listed = f"DTM AREA,{area}\nSAAR,1000\nFARL,1\nFPEXT,0.05\nURBEXT2000,{urban}\n"
    text = f"{head}[DESCRIPTORS]\n{listed}[END]\n[SUITABILITY]\nPOOLING,{suitable}\n[END]\n"
    (folder / f"{number}.CD3").write_text(text)


def test_a_users_folder_with_changes_on_record(tmp_path):
    (tmp_path / "others").mkdir()
    for i in range(14):
        write_station(tmp_path, 1000 + i, 100 + 10 * i, urban=0.2 * (i == 2))
    write_station(tmp_path / "others", 2000, 101, suitable="NO")
    record = evreport.read_record(tmp_path / "001000.am")
    changes = {"remove_sites": {"1001": "a reservoir"}, "add_sites": {"2000": "rerated"}}
    found = evreport.pool_sites(record, tmp_path, pooling="feh2008", **changes)
    assert [member.name for member in found.group.members] == ["2000", *map(str, range(1003, 1010))]
    assert [(x.name, x.reason) for x in found.group.left_out] == [
        ("1000", "target"),
        ("1001", "removed"),
        ("1002", "urban"),
    ]
    assert found.return_level(2).estimate == pytest.approx(np.median(record.values))
    assert found.lower < found.estimate < found.upper and found.distribution == "glo"
    with pytest.raises(InputError, match="SAAR9120"):
        evreport.pool_sites(record, tmp_path, pooling="feh2025")
    with refused(InputError, "--pooling feh2008"):
        evreport.pool_sites(record, tmp_path)
    with refused(InputError, "--descriptors"):
        evreport.pool_sites(evreport.example("lisbon"), tmp_path, pooling="feh2008")
