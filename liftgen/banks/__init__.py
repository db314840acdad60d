"""Filter banks: the catalog, coefficient files, and repair to perfect reconstruction."""

from liftgen.banks.bank import FilterBank
from liftgen.banks.load import bank_from_taps, load_bank

__all__ = ["FilterBank", "bank_from_taps", "load_bank"]
