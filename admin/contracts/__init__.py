"""The contracts of each family: their file, the rules of their rows and the events they take."""

from admin.contracts import annuity, creditor, linked, mortgage, savings, trade_credit

CONTRACTS = {
    contract.family: contract
    for contract in (
        savings.CONTRACT,
        annuity.CONTRACT,
        creditor.CONTRACT,
        linked.CONTRACT,
        trade_credit.CONTRACT,
        mortgage.CONTRACT,
    )
}
