"""Making cases from other data: from NEWAVE decks, and by aggregating the plants of a case."""
