"""Works out what each table is and what its columns mean. `tables.guess` is the way in."""
