"""The same export in each language, and in one that the user adds."""

import json
import os
import subprocess
import sys
import unicodedata

import pytest

from cases import SAMPLES

STOCK = {
    "es": ("Centro;Lote;Fecha de caducidad;Existencias;Estado", "Disponible", "Cuarentena", "30 junio 2027"),
    "pt": ("Estabelecimento;nu_lote;dt_validade;qt_estoque;Situação", "Disponível", "Bloqueado", "jun/2027"),
    "fr": ("Établissement;N° de lot;Date de péremption;Quantité;Statut", "Libéré", "Rappelé", "30 juin 2027"),
    "de": ("Krankenhaus;Charge;Verfallsdatum;Bestand;Status", "Frei", "Gesperrt", "30. Juni 2027"),
}
LOGS = {
    "es": ("Centro;Fecha;Tipo de movimiento;Cantidad", "Dispensación", "Entrada", "Devolución"),
    "pt": ("Estabelecimento;dt_movimento;tp_movimento;Quantidade", "Dispensação", "Entrada", "Devolução"),
    "fr": ("Hôpital;Date;Type de mouvement;Quantité", "Dispensation", "Réception", "Retour"),
    "de": ("Krankenhaus;Buchungsdatum;Bewegungsart;Menge", "Abgabe", "Wareneingang", "Rückgabe"),
}


def stock(headers, usable, held, expiry):
    return f"{headers}\nCity;C1;{expiry};2;{usable}\nVillage;V1;{expiry};3;{held}\n"


def unaccented(text):
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode().upper()


def lots(advice, table):
    return [(row["lot"], row["expiry"], row["quantity"]) for row in advice[table]]


@pytest.mark.parametrize("typed", [str, unaccented])
@pytest.mark.parametrize("language", STOCK)
def test_a_stock_list(language, typed, advise):
    advice = advise(typed(stock(*STOCK[language]))).json
    assert lots(advice, "at_risk") == [("C1", "2027-06-30", 2)]
    assert lots(advice, "held") == [("V1", "2027-06-30", 3)]


@pytest.mark.parametrize("typed", [str, unaccented])
@pytest.mark.parametrize("language", LOGS)
def test_a_log(language, typed, check):
    headers, use, receipt, back = LOGS[language]
    text = f"{headers}\nCity;13/01/2025;{receipt};9\nCity;14/06/2025;{use};3\nCity;15/06/2025;{back};1\n"
    assert [row["units"] for row in check(typed(text)).json["demand"]] == [2]


@pytest.fixture
def with_words(write, tmp_path):
    """Words are read once in a process."""

    def call(words):
        write("nl.toml", words)
        dutch = stock("Ziekenhuis;Partij;Vervaldatum;Stuks;Toestand", "Vrij", "Geblokkeerd", "30-06-2027")
        command = [sys.executable, "-m", "transship", "check", SAMPLES / "hospitals.csv", "--json"]
        command += ["--stock-list", write("stock.csv", dutch), "--today", "2027-01-04", "--cost-fixed", "25"]
        environment = os.environ | {"TRANSSHIP_WORDS": str(tmp_path)}
        return subprocess.run(command, env=environment, capture_output=True, text=True)

    return call


@pytest.mark.slow
def test_a_user_adds_the_language_that_the_manual_shows(with_words):
    manual = (SAMPLES.parents[1] / "docs/words.md").read_text()
    outcome = with_words(manual.split("```toml\n")[1].split("```")[0])
    [read] = [each for each in json.loads(outcome.stdout)["read"] if each["role"] == "stock list"]
    assert set(read["columns"]) == {"hospital", "lot", "expiry", "quantity", "status"}
    assert read["warnings"] == []


def test_a_misspelt_entry_is_refused(with_words):
    outcome = with_words('[headers]\nexpiri = ["Vervaldatum"]\n')
    assert outcome.returncode == 2
    assert "nl.toml" in outcome.stderr
    assert "headers.expiry" in outcome.stderr
