"""Works out what each table holds and what each column means."""
