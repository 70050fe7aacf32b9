# SHIM
from headwater._case.read.book import read_book as read_book
