"""``fombench reproduce``, at other values of ℓ and as a file."""

from pathlib import Path

import pandas as pd
import pytest

from fombench.bounds import ratio


def test_the_file_has_the_minimum_and_the_factors_that_give_it(cli):
    assert cli("reproduce --ell 1,4 --out table.csv").status == 0
    table = pd.read_csv("table.csv", dtype={"printed": str}, keep_default_na=False)
    one, four = (rows for _, rows in table.groupby("ell"))
    assert one["printed"].tolist() == ["0.629748", "2.581174", "8.053197"]
    assert set(one["comparison"]) == {"agrees"}
    assert four["name"].tolist() == ["ratio", "λ", "γ1", "γ2", "γ3", "γ4"]
    assert set(four["printed"]) == set(four["comparison"]) == {""}
    minimum, *factors = four["computed"]
    assert ratio(factors) == pytest.approx(minimum, abs=1e-15)


def test_a_users_file_of_that_name_is_set_aside(cli):
    Path("table.csv").write_text("mine")
    assert "set-aside" in cli("reproduce --ell 0 --out table.csv").err
    assert Path("set-aside/1/table.csv").read_text() == "mine"


def test_a_wrong_ell_is_refused(cli):
    result = cli("reproduce --ell 1001")
    assert result.status == 2 and "ℓ" in result.err
