import csv
from pathlib import Path

import pytest

from admin.ledger import payments as ledger
from jobs import payments as job
from tests.books import balance, nights, open_books, problems, tell
from tests.prepared import prepared
from tests.support import Office

ANNUITY = "A,PENSION,2019-06-05,1950-01-01,M,1200,12,0,0,lump_sum,20000,{}"


@prepared
def paying(office):
    open_books(office, annuity_policies=ANNUITY.format("PAYEE-1"))


def read(pattern):
    files = sorted(Path("out").glob(pattern))
    rows = [row for file in files for row in csv.DictReader(file.read_text().splitlines())]
    return [(row["payment_id"], row["due_date"], row["payee_reference"]) for row in rows]


def test_a_payment_is_payable_until_released_and_held_once_returned(paying):
    nights(paying, "2020-01-31")
    first = ("P000000001", "2020-01-05", "PAYEE-1")
    assert read("nights/payments-2020-01-05.csv") == read("nights/payments-*") == [first]
    assert balance(paying, "benefits_payable") == -10_000
    assert "not a payment that was released" in paying.refused(
        "payments", "return", first[0], "--reason", "account closed"
    )
    paying.run("payments", "release")
    assert balance(paying, "benefits_payable") == 0
    assert "not a payment that awaits" in paying.refused("payments", "release", first[0])

    paying.run("payments", "return", first[0], "--reason", "account closed")
    paying.refused("payments", "return", first[0], "--reason", "again")
    assert balance(paying, "benefits_payable") == -10_000
    assert problems(paying) == [("2020-01-05", "A", "returned")]
    assert "No payment awaits" in paying.run("payments", "release").err
    tell(paying, "--amend", "--reason", "new account", annuity_policies=ANNUITY.format("PAYEE-2"))
    paying.run("payments", "release", "P000000002")
    assert read("payments/*.csv") == [first, ("P000000002", "2020-01-05", "PAYEE-2")]


def test_the_last_night_has_both_files_and_an_earlier_one_only_what_it_raised(paying):
    tell(paying, events="1,A,premium_unpaid,2020-01-07")
    nights(paying, "2020-01-09")
    files = {file.name: file.read_text().splitlines() for file in Path("out/nights").iterdir()}
    assert {name: len(lines) - 1 for name, lines in files.items()} == {
        "payments-2020-01-05.csv": 1,
        "exceptions-2020-01-07.csv": 1,
        "payments-2020-01-09.csv": 0,
        "exceptions-2020-01-09.csv": 0,
    }
    assert files["exceptions-2020-01-07.csv"][1].startswith("2020-01-07,A,PENSION,premium_unpaid,")


def test_nothing_due_before_go_live_is_ever_in_a_file(paying):
    paying.settings("go_live = 2020-02-05\nauto_release = true")
    assert "Payments released: 1" in nights(paying, "2020-02-29")
    expected = [("P000000002", "2020-02-05", "PAYEE-1")]
    assert read("nights/payments-*") == read("payments/*.csv") == expected
    assert balance(paying, "benefits_payable") == 0


@pytest.mark.parametrize("committed", [False, True])
def test_a_release_that_is_cut_short_sends_each_payment_once(paying, monkeypatch, committed):
    nights(paying, "2020-01-31")
    hand_over = job._hand_over

    def stop(*_):
        raise KeyboardInterrupt

    def stop_with_a_draft(connection, folder):
        (stop if any(folder.glob(".*")) else hand_over)(connection, folder)

    with monkeypatch.context() as patch:
        if committed:
            patch.setattr(job, "_hand_over", stop_with_a_draft)
        else:
            patch.setattr(ledger, "record_outcome", stop)
        assert paying.attempt("payments", "release").code != 0
    assert read("payments/*.csv") == []
    paying.run("payments", "release")
    assert read("payments/*") == [("P000000001", "2020-01-05", "PAYEE-1")]

    next(Path("out/payments").iterdir()).unlink()
    paying.run("payments", "release")
    assert read("payments/*") == []


def test_a_restored_database_does_not_pay_again_what_the_lost_one_released(paying):
    paying.run("backup", "backup.db")
    nights(paying, "2020-01-10")
    nights(paying, "2020-01-31")
    paying.run("payments", "release")
    (sent,) = Path("out/payments").iterdir()

    restored = Office("restored.db", paying.folder)
    restored.run("restore", "backup.db")
    nights(restored, "2020-01-31")
    assert sent.name in restored.refused("payments", "release")
    restored.run("payments", "paid", "P000000001", "--reason", f"In {sent.name}")
    assert "No payment awaits" in restored.run("payments", "release").err
    assert list(Path("out/payments").iterdir()) == [sent]
    assert balance(restored, "benefits_payable") == 0
    assert "not a payment that awaits" in restored.refused(
        "payments", "paid", "P000000001", "--reason", "Again"
    )


def test_premiums_are_reconciled_to_the_banks_totals(office):
    policies = "S,PLAIN,2019-06-10,5,6000,monthly,100,0 T,PLAIN,2019-06-12,5,6000,monthly,150,0"
    open_books(office, savings_policies=policies, collections="1,PLAIN,2020-01,100")
    nights(office, "2020-01-31")
    assert "does not reconcile for PLAIN" in office.refused("reconcile", "2020-01")
    tell(office, events="1,T,premium_unpaid,2020-01-14")
    nights(office, "2020-01-31")
    (row,) = office.rows("reconcile", "2020-01")
    assert (row["ledger"], row["reported"], row["difference"]) == ("100.00", "100.00", "0.00")
