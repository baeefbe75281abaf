"""The least that the work could cost: the bare driver, with no checks and no mathematics.

Run as a process of its own, which imports only what the driver needs.
"""

import io
import sqlite3
import sys
from pathlib import Path

COLUMNS = {
    "savings": "term_years, maturity_refund, premium_mode, premium, risk_premium, lump_sum_share, "
    "lump_sum_risk_premium",
    "annuity": "birth_date, sex, annual_amount, payments_per_year, deferral_years, "
    "guarantee_years, premium_mode, premium",
    "creditor": "term_months, loan_amount, flat_rate, life_premium, disability_premium, "
    "unemployment_premium",
    "linked": "term_years, sum_assured, premium_mode, premium",
    "mortgage": "term_years, loan_amount, property_value, cover_amount, premium",
}
READS = [
    f"SELECT policy_key, product_key, issue_date, {columns} FROM {family}_policies"
    for family, columns in COLUMNS.items()
]
RESULTS = """CREATE TABLE floor_results (run_id integer, policy_key integer, product_key integer,
    a bigint, b bigint, c bigint, PRIMARY KEY (run_id, policy_key))"""


def month_end_sqlite(path: str) -> None:
    connection = sqlite3.connect(path, isolation_level=None)
    connection.execute("BEGIN")
    connection.execute("DROP TABLE IF EXISTS floor_results")
    connection.execute(f"{RESULTS} WITHOUT ROWID")
    for query in READS:
        rows = connection.execute(query)
        while part := rows.fetchmany(10_000):
            results = [(row[0], row[1], 123456789, 123456, 1234) for row in part]
            connection.executemany("INSERT INTO floor_results VALUES (1, ?, ?, ?, ?, ?)", results)
    connection.execute("COMMIT")
    connection.close()


def month_end_postgresql(url: str) -> None:
    import psycopg
    import pyarrow as pa
    from pyarrow import csv

    with psycopg.connect(url) as connection, connection.cursor() as cursor:
        cursor.execute("DROP TABLE IF EXISTS floor_results")
        cursor.execute(RESULTS)
        for query in READS:
            text = io.BytesIO()
            with cursor.copy(f"COPY ({query}) TO STDOUT (FORMAT csv, HEADER)") as copy:
                text.writelines(copy)
            rows = csv.read_csv(pa.BufferReader(text.getbuffer()))
            amounts = [pa.repeat(amount, len(rows)) for amount in (123456789, 123456, 1234)]
            columns = [pa.repeat(1, len(rows)), rows["policy_key"], rows["product_key"], *amounts]
            text = io.BytesIO()
            csv.write_csv(pa.table(columns, list("123456")), text)
            with cursor.copy("COPY floor_results FROM STDIN (FORMAT csv, HEADER)") as copy:
                copy.write(text.getbuffer())


def import_sqlite(path: str, *files: str) -> None:
    """Into tables with no keys and no constraints."""
    import pandas as pd

    connection = sqlite3.connect(path)
    for file in map(Path, files):
        rows = pd.read_csv(file, dtype={"policy_id": str})
        connection.execute(f"CREATE TABLE {file.stem} ({', '.join(f'[{c}]' for c in rows)})")
        values = zip(*(rows[column].tolist() for column in rows), strict=True)
        marks = ", ".join("?" * len(rows.columns))
        connection.executemany(f"INSERT INTO {file.stem} VALUES ({marks})", values)
    connection.commit()
    connection.close()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
